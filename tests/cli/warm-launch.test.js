import fs from 'node:fs';
import { expect, test } from 'vitest';
import { withRuntimes } from '../support/runtimes.js';
import { ROOT, setUp, twice } from '../support/sandbox.js';
import { describeWarmLaunch } from '../support/warm-launch.js';

describeWarmLaunch('a warm launch by the shim starts no Node, and', () => ['pnpm']);
describeWarmLaunch('a warm launch by Node decides nothing, and', () => ['packbridge', 'pnpm'], {
  startsNode: true,
});

const LIST_LOADED = 'console.log(JSON.stringify([Object.keys(require.cache), process.moduleLoadList]))';

test.for(['recorded', 'not recorded'])(
  'a cached run that is %s loads no CLI framework, HTTP, tar or YAML code',
  async (state) => {
    const { box, registry } = await setUp('pnpm@10.1.0');
    box.pin('pnpm@10.1.0');
    await box.ok('packbridge pnpm');
    if (state !== 'recorded') box.remove(`${box.cache}/startup-v1`);
    registry.requests.length = 0;
    const [files, builtIns] = JSON.parse(await box.ok(['packbridge', 'pnpm', '--eval', LIST_LOADED]));
    const code = files
      .filter((file) => file.startsWith(`${ROOT}/dist`))
      .map((file) => fs.readFileSync(file, 'utf8'))
      .join('');
    expect(code).toContain('recallPlan');
    expect(code.match(/UnknownSyntaxError|UND_ERR|TAR_BAD_ARCHIVE|YAMLParseError/)?.[0]).toBeUndefined();
    expect(builtIns.filter((name) => / (https?|tls|crypto)$/.test(name))).toEqual([]);
    expect(registry.requests).toEqual([]);
  },
);

test('no secret is copied into a record', async () => {
  const { box } = await setUp('pnpm@12.0.0');
  box.pin('pnpm@12.0.0');
  await twice(() => box.ok('packbridge pnpm', { env: { COREPACK_NPM_TOKEN: 'hush' } }));
  box.write('sub/.corepack.env', 'COREPACK_NPM_TOKEN=hush');
  await box.ok('packbridge pnpm', { cwd: 'sub' });
  const stored = fs
    .readdirSync(box.cache, { recursive: true, withFileTypes: true })
    .filter((item) => item.isFile());
  expect(stored.map(({ name }) => name)).toContain('.pnpm.sh');
  expect(stored.filter(({ parentPath, name }) => box.read(`${parentPath}/${name}`).includes('hush'))).toEqual(
    [],
  );
});

test.for([
  ['mise.local.toml', 'tools.node = "16"\nenv.TOKEN = "hush"'],
  ['.npmrc', '//a.test/:_authToken=hush'],
  ['.npmrc', '//a.test/:_authToken=hush\nuse-node-version=16.20.0'],
])(
  'no secret is copied into a record from %s, where a Node may be pinned (case %#)',
  async ([file, text]) => {
    const { box } = await withRuntimes('node');
    box.write(file, text);
    box.write('.corepack.env', 'COREPACK_OVERRIDE=node@16.20.0');
    expect(await twice(() => box.ok('node --version'))).toBe('v16.20.0');
    const stored = fs
      .readdirSync(box.cache, { recursive: true, withFileTypes: true })
      .filter((item) => item.isFile());
    expect(
      stored.filter(({ parentPath, name }) => box.read(`${parentPath}/${name}`).includes('hush')),
    ).toEqual([]);
  },
);
