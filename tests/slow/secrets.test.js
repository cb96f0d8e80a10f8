// What a launch record may hold. Caches go into CI artefacts and image layers.

import fs from 'node:fs';
import { expect, test } from 'vitest';
import { withRuntimes } from '../support/runtimes.js';
import { setUp, twice } from '../support/sandbox.js';

const MARKER = 'hushhush';
const MISE = [
  'mise.toml',
  '.mise.toml',
  'mise.local.toml',
  'mise.ci.toml',
  '.config/mise.toml',
  '.mise/conf.d/a.toml',
];

/** How each format writes a setting, a comment, and the start of a section. */
const SYNTAX = {
  toml: { pair: (key, value) => `${key} = "${value}"`, comment: '#', section: (name) => `[${name}]` },
  yaml: {
    pair: (key, value) => `${key}: "${value}"`,
    comment: '#',
    section: (name) => `${name}:`,
    indent: '  ',
  },
  ini: { pair: (key, value) => `${key}=${value}`, comment: ';', section: (name) => `[${name}]` },
  yarnrc: { pair: (key, value) => `${key} "${value}"`, comment: '#' },
  env: { pair: (key, value) => `${key}=${value}`, comment: '#' },
  versions: { pair: (key, value) => `${key} ${value}`, comment: '#' },
};

/** Every settings file that a launch reads, with a line of it that is used. */
const FILES = [
  ...MISE.map((path) => [path, 'toml', 'tools.node = "22.12.0"']),
  ['.prototools', 'toml', 'node = "22.12.0"'],
  ['bunfig.toml', 'toml', 'install.minimumReleaseAge = 0'],
  ['pnpm-workspace.yaml', 'yaml', 'useNodeVersion: 22.12.0'],
  ['.yarnrc.yml', 'yaml', 'npmMinimalAgeGate: 0'],
  ['../home/.yarnrc.yml', 'yaml', 'npmMinimalAgeGate: 0'],
  ['../home/.config/pnpm/config.yaml', 'yaml', 'minimumReleaseAge: 0'],
  ['.npmrc', 'ini', 'use-node-version=22.12.0'],
  ['../home/.npmrc', 'ini', 'min-release-age=0'],
  ['../home/.config/pnpm/rc', 'ini', 'minimum-release-age=0'],
  ['.yarnrc', 'yarnrc', 'ignore-path true'],
  ['.corepack.env', 'env', 'COREPACK_ENABLE_STRICT=0'],
  ['.env', 'env', 'COREPACK_ENABLE_STRICT=0'],
  ['.tool-versions', 'versions', 'nodejs 22.12.0'],
];

/** The file once for each place that can hold text: before, beside and after the line that is used, and under its words. */
function withMarkers(format, used) {
  const { pair, comment, section, indent = '' } = SYNTAX[format];
  const word = /^[\w-]+/.exec(used.replace(/^\w+\./, ''))[0];
  const others = [
    pair('a', MARKER),
    pair(MARKER, 'a'),
    pair('b', `${word} ${MARKER}`),
    pair(`${word}_a`, MARKER),
    `${comment} ${word} ${MARKER}`,
  ];
  return [
    `${used} ${comment} ${MARKER}`,
    ...others.flatMap((line) => [`${line}\n${used}`, `${used}\n${line}`]),
    ...(section ? [`${used}\n${section('env')}\n${indent}${pair(word, MARKER)}`] : []),
  ];
}

function filesWithMarker({ cache }) {
  const items = fs.readdirSync(cache, { recursive: true, withFileTypes: true });
  const paths = items.filter((item) => item.isFile()).map(({ parentPath, name }) => `${parentPath}/${name}`);
  return paths.filter((path) => fs.readFileSync(path).includes(MARKER));
}

async function launching() {
  const { box } = await withRuntimes('pnpm yarn bun node', 'yarn@4.1.0', 'yarn@1.22.22', 'bun@1.3.0');
  box.env.MISE_ENV = 'ci';
  box.write('package.json', {});
  await box.given('install -g pnpm@12.0.0 yarn@1.22.22 bun@1.3.0 node@22.12.0');
  return box;
}

test.for(FILES)('no text of %s but its settings reaches the cache', async ([path, format, used]) => {
  const box = await launching();
  const env = path === '.env' ? { COREPACK_ENV_FILE: path } : {};
  // A range makes the manager read its own settings.
  const manager = path.includes('yarn') ? 'yarn@^1' : path.includes('bun') ? 'bun@^1' : 'pnpm@^12';
  box.pin(manager);
  for (const text of withMarkers(format, used)) {
    box.write(path, `${text}\n`);
    for (const command of ['node', manager.split('@')[0]])
      await box.given(command === 'node' ? 'node --version' : command, { env });
    expect(filesWithMarker(box), text).toEqual([]);
  }
  expect(box.list(`${box.cache}/startup-v1/records${box.project}`)).toContain('.node.json');
});

test.for([
  [
    'package.json',
    `{"packageManager": "pnpm@^12", "dependencies": {"a": "git+https://ann:${MARKER}@a.test/a"}}`,
  ],
  ['package.json', `{"packageManager": "pnpm@^12", "repository": "https:\\/\\/${MARKER}@a.test"}`],
  ['pnpm-lock.yaml', `# https://ann:${MARKER}@a.test\nlockfileVersion: '9.0'\n`],
  ['.nvmrc', `22.12.0 # https://ann:${MARKER}@a.test`],
])('a login in a URL in %s is not stored (case %#)', async ([path, text]) => {
  const box = await launching();
  box.write(path, text);
  await twice(() => box.ok('pnpm'));
  expect(filesWithMarker(box)).toEqual([]);
});

test('with a mise.toml, a warm `node` starts no Node of ours, and sees a change to the file', async () => {
  const box = await launching();
  const mise = (version) => box.write('mise.toml', `[tools]\nnode = "${version}"\n[env]\nA = "${MARKER}"\n`);
  mise('22.12.0');
  await box.ok('node --version');
  const nodeStarts = box.countNodeStarts();
  await box.ok('node --version');
  nodeStarts();
  expect([await box.ok('node --version'), nodeStarts()]).toEqual([expect.stringContaining('22.12.0'), 0]);
  mise('16.20.0');
  expect(await box.ok('node --version')).toContain('16.20.0');
});

test('records are for their owner alone, and those of earlier releases are deleted', async () => {
  const { box } = await setUp('pnpm@12.0.0');
  box.write('package.json', { packageManager: 'pnpm@12.0.0', description: 'x'.repeat(10_000) });
  box.write(`${box.cache}/startup-v1/records/other/.node.sh`, MARKER);
  await box.ok('packbridge pnpm');
  const folder = `${box.cache}/startup-v1/records${box.project}`;
  const modes = box.list(folder).map((name) => fs.statSync(`${folder}/${name}`).mode & 0o777);
  expect([filesWithMarker(box), [...new Set(modes)]]).toEqual([[], [0o600]]);
});
