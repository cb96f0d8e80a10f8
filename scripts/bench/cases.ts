import { randomBytes } from 'node:crypto';
import { appendFileSync, cpSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { create } from 'tar';
import { distFile } from '../../sources/base/installation.js';
import { corepackFor, NODE_VERSIONS, realNode, realPackage } from '../real-packages.js';
import { type Contestant, time } from './measure.js';
import type { Mirror } from './mirror.js';

export interface Case {
  readonly title: string;
  /** Short cases get more runs. */
  readonly weight: number;
  prepare(): Promise<{ packbridge: Contestant; corepack?: Contestant; bare?: Contestant }>;
}

type Tool = 'packbridge' | 'corepack';

const PLATFORM = `${process.platform}-${process.arch}`;
const PNPM_12_EXECUTABLE = `@pnpm/exe.${PLATFORM}@12.29.0`;

/** Each manager's release, and the package and file that run it with no bridge. */
const MANAGERS = {
  'pnpm 12': ['pnpm@12.29.0', PNPM_12_EXECUTABLE, 'pnpm'],
  Bun: ['bun@1.4.5', `@oven/bun-${PLATFORM.replace('arm64', 'aarch64')}@1.4.5`, 'bin/bun'],
  'pnpm 10': ['pnpm@10.34.10', 'pnpm@10.34.10', 'bin/pnpm.cjs'],
  'pnpm 11': ['pnpm@11.29.1', 'pnpm@11.29.1', 'bin/pnpm.mjs'],
  'Yarn 1': ['yarn@1.22.22', 'yarn@1.22.22', 'bin/yarn.js'],
  'Yarn 4': ['yarn@4.18.1', '@yarnpkg/cli-dist@4.18.1', 'bin/yarn.js'],
  npm: ['npm@10.9.11', 'npm@10.9.11', 'bin/npm-cli.js'],
} as const;

type Label = keyof typeof MANAGERS;

export const PACKAGES: string[] = [
  ...new Set(Object.values(MANAGERS).flatMap(([id, runs]) => (id.startsWith('yarn') ? runs : [id, runs]))),
  `node-${PLATFORM}@${NODE_VERSIONS[24]}`,
];

export function casesFor(major: 20 | 24, root: string, mirror: Mirror): Case[] {
  const node = realNode(major);
  const isNative = (label: Label): boolean => label === 'pnpm 12' || label === 'Bun';
  let machines = 0;

  /** A fresh home, cache and PATH, with a tool's shims enabled, and a project in it. */
  async function machine(tool: Tool | 'bare', label: Label, shims: string[] = []) {
    const base = join(root, `${major}-${machines++}`);
    const [bin, tools, cwd, temp, cache] = ['bin', 'tools', 'project', 'tmp', 'cache'].map((name) =>
      join(base, name),
    ) as [string, string, string, string, string];
    for (const folder of [bin, tools, cwd, temp]) mkdirSync(folder, { recursive: true });
    symlinkSync(node, join(tools, 'node'));
    const env = {
      PATH: `${bin}:${tools}:/usr/bin:/bin`,
      HOME: base,
      TMPDIR: temp,
      COREPACK_HOME: cache,
      COREPACK_NPM_REGISTRY: mirror.url,
      COREPACK_NODE_MIRROR: 'npm',
      COREPACK_INTEGRITY_KEYS: '0',
      COREPACK_ENABLE_DOWNLOAD_PROMPT: '0',
      npm_config_registry: mirror.url,
      npm_config_update_notifier: 'false',
      npm_config_audit: 'false',
    };
    const [id, runs, file] = MANAGERS[label];
    const [name = ''] = id.split('@');
    const manifest = { name: 'bench', license: 'MIT', scripts: { empty: 'true' }, packageManager: id };
    writeFileSync(join(cwd, 'package.json'), JSON.stringify(manifest, null, 2));
    const cli = (...args: string[]): Promise<number> =>
      time({
        argv: [node, tool === 'corepack' ? corepackFor(major) : distFile('packbridge.js'), ...args],
        cwd,
        env,
      });

    if (tool !== 'corepack') await cli('use', id, '--no-install');
    else await cli('use', id);
    if (tool !== 'bare') await cli('enable', name, ...shims, '--install-directory', bin);
    const entry = join(realPackage(runs).folder, file);
    const argv = tool !== 'bare' ? [join(bin, name)] : isNative(label) ? [entry] : [node, entry];
    await time({ argv: [...argv, 'install'], cwd, env });
    return { argv, cwd, env, cli, cache, temp };
  }

  type Machine = Awaited<ReturnType<typeof machine>>;

  const contest = (
    title: string,
    label: Label,
    shape: (machine: Machine) => Contestant,
    hasBare = true,
  ): Case => ({
    title: `${label}, ${title}`,
    weight: isNative(label) && hasBare ? 5 : 1,
    prepare: async () => ({
      packbridge: shape(await machine('packbridge', label)),
      // Corepack does not know Bun.
      ...(label !== 'Bun' && { corepack: shape(await machine('corepack', label)) }),
      ...(hasBare && { bare: shape(await machine('bare', label)) }),
    }),
  });
  const running =
    (...args: string[]) =>
    (given: Machine): Contestant => ({ ...given, argv: [...given.argv, ...args] });

  const fromEmptyCache = (given: Machine): Contestant => ({
    ...running('--version')(given),
    reset() {
      for (const folder of [given.cache, given.temp]) rmSync(folder, { recursive: true, force: true });
      mkdirSync(given.temp);
    },
  });

  const atScale = (given: Machine): Contestant => {
    const path = join(given.cwd, 'package.json');
    writeFileSync(
      path,
      JSON.stringify({ description: 'x'.repeat(1_000_000), ...JSON.parse(readFileSync(path, 'utf8')) }),
    );
    for (let minor = 0; minor < 100; minor++)
      mkdirSync(join(given.cache, 'v1', 'pnpm', `9.${minor}.0`), { recursive: true });
    const cwd = join(given.cwd, ...Array<string>(20).fill('deeper'));
    mkdirSync(cwd, { recursive: true });
    return { ...running('--version')(given), cwd };
  };

  const nodeShim: Case = {
    title: 'node, `--version`',
    weight: 5,
    async prepare() {
      const { cwd, env, cli, cache } = await machine('packbridge', 'npm', ['node']);
      await cli('use', `node@${NODE_VERSIONS[24]}`);
      const running = (file: string): Contestant => ({ argv: [file, '--version'], cwd, env });
      return {
        packbridge: running(join(dirname(cwd), 'bin', 'node')),
        bare: running(join(cache, 'v1', 'node', NODE_VERSIONS[24], 'bin', 'node')),
      };
    },
  };

  /** pnpm 12 with an executable package ten times the real size, to show that memory does not follow it. */
  const tenfold: Case = {
    title: 'pnpm 12 with a 280 MB tarball, first run',
    weight: 0.2,
    async prepare() {
      const folder = join(root, `${major}-tenfold`);
      cpSync(realPackage(PNPM_12_EXECUTABLE).folder, join(folder, 'package'), { recursive: true });
      for (let megabytes = 0; megabytes < 252; megabytes++)
        appendFileSync(join(folder, 'package', 'pnpm'), randomBytes(1_000_000));
      await create({ file: `${folder}.tgz`, cwd: folder, gzip: { level: 1 } }, ['package']);
      mirror.substitute(PNPM_12_EXECUTABLE, `${folder}.tgz`);
      return { packbridge: fromEmptyCache(await machine('packbridge', 'pnpm 12')) };
    },
  };

  const labels = (Object.keys(MANAGERS) as Label[]).filter((label) => major > 20 || label !== 'pnpm 11');
  return [
    ...labels.flatMap((label) => [
      contest('`--version`', label, running('--version')),
      contest('`run`', label, running('run', 'empty')),
    ]),
    nodeShim,
    ...(['pnpm 12', 'pnpm 10'] as const).flatMap((label) => [
      contest('first run', label, fromEmptyCache, false),
      contest('at scale', label, atScale),
    ]),
    tenfold,
  ];
}
