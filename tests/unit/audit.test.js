import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { fetchEndsOfLife } from '../../scripts/node-schedule.ts';
import { networkFor } from '../../sources/download/network/network.ts';
import { withSession } from '../../sources/resolve/session.ts';
import { startNodeSite } from '../support/node-site.js';
import { HOST, program, publishNode } from '../support/releases.js';
import { OFFLINE, setUp } from '../support/sandbox.js';
import { serveFiles } from '../support/server.js';

const advisory = (range, more) => ({
  id: 1,
  title: 'Path traversal',
  url: 'https://example.com/1',
  severity: 'high',
  vulnerable_versions: range,
  ...more,
});

async function withAdvisories(pnpm = [advisory('<10.2.0')]) {
  const world = await setUp('pnpm@10.1.0', 'pnpm@10.2.0', 'pnpm@10.3.0', 'pnpm@10.4.0');
  world.registry.advisories = { pnpm };
  world.box.pin('pnpm@10.1.0');
  const report = async (flags = '', options) => {
    const { status, stdout } = await world.box.run(`packbridge audit --json${flags}`, options);
    return { status, ...JSON.parse(stdout) };
  };
  return { ...world, report };
}

/** Node 16 is past its end of life. The others are too far off to have one. */
async function withNodes(box) {
  const site = await startNodeSite({
    '16.20.0': 'Gallium',
    '89.0.0': false,
    '90.1.0': 'Future',
    '90.2.0': 'Future',
    '90.3.0': 'Future',
  });
  const index = JSON.parse(site.files['/dist/index.json']);
  site.files['/dist/index.json'] = JSON.stringify(
    index.map((row) => ({ ...row, security: row.version === 'v90.2.0' })),
  );
  box.env.COREPACK_NODE_MIRROR = site.url;
}

test('a finding has the release, its pin, a link, and the command to the nearest release that has none', async () => {
  const { box, report } = await withAdvisories([advisory('<10.2.0'), advisory('10.2.0', { id: 2 })]);
  const fix = { version: '10.3.0', command: 'packbridge use pnpm@10.3.0' };
  expect(await report()).toMatchObject({
    status: 1,
    ok: false,
    findings: [
      {
        name: 'pnpm',
        version: '10.1.0',
        path: box.path('package.json'),
        kind: 'advisory',
        severity: 'high',
        url: 'https://example.com/1',
        fix,
      },
    ],
  });
  expect((await box.run('packbridge audit')).stdout).toMatch(
    /^pnpm@10.1.0, in .*\n {2}high +Path traversal\n +https:.*\n {2}fix +packbridge use pnpm@10.3.0\n/,
  );
  expect(box.cached()).toEqual([]);
  await box.ok(`${fix.command} --no-install`);
  expect(await report()).toMatchObject({ status: 0, ok: true, findings: [], notChecked: [{ name: 'node' }] });
});

test.for([
  ['low', '', 1],
  ['info', '', 0],
  ['info', ' --audit-level info', 1],
  ['moderate', ' --audit-level high', 0],
  ['high', ' --audit-level high', 1],
  ['critical', ' --audit-level none', 0],
])('an advisory of severity %s with the flags "%s" gives status %i', async ([severity, flags, status]) => {
  const { report } = await withAdvisories([advisory('*', { severity })]);
  expect(await report(flags)).toMatchObject({ status, findings: [{ severity, fix: null }] });
});

test('a deprecated release is a moderate finding, and use warns of one', async () => {
  const { box, registry, report } = await withAdvisories([]);
  await box.given('install pnpm@10.4.0');
  registry.publish('pnpm@10.4.0', { manifest: { deprecated: 'It loses\x1b[2J files.' } });
  expect((await box.run('packbridge use pnpm@10.4.0 --no-install')).stderr).toContain(
    'pnpm@10.4.0 is deprecated: It loses [2J files.',
  );
  expect((await report()).findings).toMatchObject([
    { kind: 'deprecated', severity: 'moderate', fix: { version: '10.3.0' } },
  ]);
});

test("Node's end of life and later security releases are found, in members too", async () => {
  const { box, report } = await withAdvisories([]);
  await withNodes(box);
  box.write('pnpm-workspace.yaml', 'packages: [a]');
  box.write('a/package.json', {
    packbridge: { tools: { jq: { version: '1', platforms: { [HOST]: { url: 'https://example.com/jq' } } } } },
  });
  box.write('a/.nvmrc', '90.1.0');
  expect((await box.run('packbridge use node@16')).stderr).toContain('end of life on 2023-09-11');
  const { findings, notChecked } = await report();
  expect(findings).toMatchObject([
    {
      kind: 'end-of-life',
      severity: 'high',
      title: expect.stringContaining('2023-09-11'),
      fix: { command: 'packbridge use node@90.2.0' },
    },
    {
      kind: 'security-release',
      severity: 'high',
      path: box.path('a/.nvmrc'),
      fix: { command: 'cd a && packbridge use --here node@90.2.0' },
    },
  ]);
  expect(notChecked).toMatchObject([
    { name: 'jq' },
    { name: 'node', reason: expect.stringContaining('end of life') },
  ]);
});

test("under the npm source, Node's security releases are listed as not checked", async () => {
  const { box, registry, report } = await withAdvisories([]);
  publishNode(registry, '16.20.0', program('node'));
  box.write('.nvmrc', '16.20.0');
  const { notChecked } = await report('', { env: { COREPACK_NODE_MIRROR: 'npm' } });
  expect(notChecked).toMatchObject([{ name: 'node', reason: expect.stringContaining('security releases') }]);
});

test('outside a project, the defaults are checked, and modern Yarn under the name of its package', async () => {
  const { box, registry, report } = await withAdvisories();
  registry.publish('yarn@4.1.0');
  await box.given('install -g pnpm@10.1.0 yarn@4.1.0');
  const { findings } = await report('', { cwd: box.home });
  expect(findings).toMatchObject([{ fix: { command: 'packbridge install -g pnpm@10.2.0' } }]);
  expect(registry.audits).toContainEqual({ '@yarnpkg/cli-dist': ['4.1.0'] });
});

test("it sends the registry's login, and no other command asks for advisories", async () => {
  const { box, registry, report } = await withAdvisories();
  registry.authorization = 'Bearer secret';
  expect((await report()).error.code).toBe('AUTH_FAILED');
  box.write(`${box.home}/.npmrc`, `${registry.scope}:_authToken=secret`);
  for (const command of ['pnpm', 'info', 'outdated', 'doctor', 'lock'])
    await box.run(`packbridge ${command}`);
  expect(registry.audits).toEqual([]);
  expect((await report()).findings).toHaveLength(1);
});

test.for([
  ['405', 'HTTP_ERROR', (response) => response.writeHead(405).end()],
  ['404', 'NOT_FOUND', (response) => response.writeHead(404).end('{}')],
  ['a page', 'RESPONSE_INVALID', (response) => response.end('<html>')],
  ['half of its JSON', 'RESPONSE_INVALID', (response) => response.end('{"pnpm": [')],
  ['a list', 'RESPONSE_INVALID', (response) => response.end('[]')],
  ['an error with status 200', 'RESPONSE_INVALID', (response) => response.end('{"error": "no"}')],
  ['errors with status 200', 'RESPONSE_INVALID', (response) => response.end('{"errors": [{"status": 400}]}')],
  [
    'a range that is none',
    'RESPONSE_INVALID',
    (response) => response.end(JSON.stringify({ pnpm: [advisory('all of them')] })),
  ],
  [
    'too much',
    'LIMIT_EXCEEDED',
    (response) =>
      response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync(Buffer.alloc(17 * 2 ** 20, ' '))),
  ],
])('an endpoint that answers with %s gives %s, and no clean result', async ([, code, answer]) => {
  const { box, registry } = await withAdvisories();
  registry.intercept = ({ request, response }) => request.method === 'POST' && answer(response);
  await box.fails('packbridge audit', code, { env: { COREPACK_NETWORK_RETRIES: '0' } });
});

test('offline, it fails', async () => {
  const { box } = await withAdvisories();
  await box.fails('packbridge audit', 'NETWORK_DISABLED', OFFLINE);
});

test("a registry's text has no control characters, as text or as JSON", async () => {
  const { box, report } = await withAdvisories([
    advisory('*', { title: 'a\x1b]0;b\x07\nfix \u009b\u202e c', url: 'javascript:x' }),
  ]);
  expect((await report()).findings).toMatchObject([{ title: 'a ]0;b fix c', url: null }]);
  expect((await box.run('packbridge audit')).stdout).toContain('high  a ]0;b fix c\n');
});

test("refresh-releases reads Node's ends of life from its schedule, and refuses anything else", async () => {
  const { box } = await setUp();
  const schedule = {
    'v0.10': { end: '2016-10-31' },
    'v0.12': { end: '2016-12-31' },
    v22: { start: '2024-04-24', end: '2027-04-30' },
  };
  const { url } = await serveFiles({ '/good': JSON.stringify(schedule), '/bad': '{"message": "moved"}' });
  const read = (name) =>
    withSession({ cwd: box.project, env: box.env }, async (session) =>
      fetchEndsOfLife(await networkFor(session, 'node'), `${url}/${name}`),
    );
  expect(await read('good')).toEqual({ 0: '2016-12-31', 22: '2027-04-30' });
  await expect(read('bad')).rejects.toThrow('release schedule');
});

test.for([
  ['the default, in a project with no lockfile', { 'package.json': {} }, {}],
  [
    'what a lockfile records, with no manifest',
    {
      'pnpm-lock.yaml': '---\nimporters: {.: {packageManagerDependencies: {pnpm: {version: 10.1.0}}}}\n---\n',
    },
    {},
  ],
  [
    'an override',
    { 'package.json': { packageManager: 'pnpm@10.4.0' } },
    { COREPACK_OVERRIDE: 'pnpm@10.1.0' },
  ],
])('it checks %s', async ([, files, env]) => {
  const { box, report } = await withAdvisories();
  box.remove('package.json');
  await box.given(`install -g pnpm@${files['pnpm-lock.yaml'] ? '10.4.0' : '10.1.0'}`);
  for (const [path, content] of Object.entries(files)) box.write(path, content);
  expect(await report('', { env })).toMatchObject({ status: 1, findings: [{ version: '10.1.0' }] });
});

test('with no pin, it checks the Yarn that yarnPath names, and lists an npm that it does not choose', async () => {
  const { box, registry, report } = await withAdvisories();
  for (const version of ['1.22.22', '4.9.0', '4.10.0']) registry.publish(`yarn@${version}`);
  registry.advisories = { '@yarnpkg/cli-dist': [advisory('<4.10')] };
  for (const name of ['package.json', 'package-lock.json', 'yarn.lock', '.yarn/releases/yarn-4.9.0.cjs'])
    box.write(name, {});
  box.write('.yarnrc.yml', 'yarnPath: .yarn/releases/yarn-4.9.0.cjs');
  const { findings, notChecked } = await report();
  expect(findings).toMatchObject([{ version: '4.9.0', fix: { command: 'yarn set version 4.10.0' } }]);
  expect(notChecked.map(({ name }) => name)).toContain('npm');
});

test('a fix outside the range in devEngines says so', async () => {
  const { box, report } = await withAdvisories();
  box.write('package.json', {
    packageManager: 'pnpm@10.1.0',
    devEngines: { packageManager: { name: 'pnpm', version: '~10.1' } },
  });
  expect((await report()).findings[0].fix.command).toMatch(
    /^packbridge use pnpm@10.2.0 # first allow it in .*devEngines/,
  );
});
