// `packbridge audit` and the real `npm audit` ask one loopback registry about the same release.

import { join } from 'node:path';
import { expect, test } from 'vitest';
import { realPackage } from '../../scripts/real-packages.ts';
import { setUp } from '../support/sandbox.js';

const ADVISORIES = [
  {
    id: 1,
    title: 'Below',
    url: 'https://example.com/1',
    severity: 'moderate',
    vulnerable_versions: '<10.2.0',
  },
  {
    id: 2,
    title: 'Either',
    url: 'https://example.com/2',
    severity: 'low',
    vulnerable_versions: '<9 || >=10.0.0 <=10.1.0',
  },
  {
    id: 3,
    title: 'Above',
    url: 'https://example.com/3',
    severity: 'critical',
    vulnerable_versions: '>10.1.0',
  },
  { id: 4, title: 'With no severity or range', url: 'https://example.com/4' },
];

test('the request is the same, and so are the findings and the exit status at each level', async () => {
  const { box, registry } = await setUp('pnpm@10.1.0', 'pnpm@10.2.0');
  registry.advisories = { pnpm: ADVISORIES };
  registry.authorization = 'Bearer secret';
  box.write(
    `${box.home}/.npmrc`,
    `registry=${registry.url}\n${registry.scope}:_authToken=secret\nupdate-notifier=false`,
  );
  box.pin('pnpm@10.1.0', 'ours');
  box.write('theirs/package.json', { dependencies: { pnpm: '10.1.0' } });
  const npm = ['node', join(realPackage('npm@11.21.3').folder, 'bin/npm-cli.js')];
  await box.ok([...npm, 'install', '--package-lock-only', '--no-audit'], { cwd: 'theirs' });

  const observe = async (command, cwd, level) => {
    const [audits, requests] = [registry.audits.length, registry.requests.length];
    const { status, stdout } = await box.run([...command, 'audit', '--json', `--audit-level=${level}`], {
      cwd,
    });
    const { path, headers } = registry.requests
      .slice(requests)
      .find((request) => request.path.includes('advisories'));
    const report = JSON.parse(stdout);
    const findings = (report.findings ?? report.vulnerabilities.pnpm.via).map(
      ({ title, url, severity }) => `${url} ${severity} ${title}`,
    );
    const sent = ['content-type', 'content-encoding', 'authorization'].map((name) => headers[name]);
    return { status, path, sent, body: registry.audits[audits], findings: findings.sort() };
  };
  for (const level of ['low', 'high', 'critical', 'none']) {
    const ours = await observe(['packbridge'], 'ours', level);
    expect(ours).toEqual(await observe(npm, 'theirs', level));
    expect(ours.findings).toHaveLength(3);
  }
});
