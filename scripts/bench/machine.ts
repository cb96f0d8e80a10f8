import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { corepackFor, NODE_VERSIONS, realNode, realPackage } from '../real-packages.js';
import { type Contestant, time } from './measure.js';
import type { Mirror } from './mirror.js';

/** A fresh home, cache and PATH, with a bridge's shims enabled, and a project in it. */
export interface Machine extends Contestant {
  readonly cwd: string;
  readonly cache: string;
  readonly temp: string;
  /** The words that start the bridge's own commands. */
  readonly cliArgv: readonly string[];
  cli(...args: string[]): Promise<number>;
}

type Bridge = 'packbridge' | 'corepack' | 'bare';

const PLATFORM = `${process.platform}-${process.arch}`;
export const PNPM_12_EXECUTABLE = `@pnpm/exe.${PLATFORM}@12.29.0`;

/** Each manager's release, and the package and file that run it with no bridge. */
const RELEASES = {
  'pnpm 12': ['pnpm@12.29.0', PNPM_12_EXECUTABLE, 'pnpm'],
  Bun: ['bun@1.4.5', `@oven/bun-${PLATFORM.replace('arm64', 'aarch64')}@1.4.5`, 'bin/bun'],
  'pnpm 10': ['pnpm@10.34.10', 'pnpm@10.34.10', 'bin/pnpm.cjs'],
  'pnpm 11': ['pnpm@11.29.1', 'pnpm@11.29.1', 'bin/pnpm.mjs'],
  'Yarn 1': ['yarn@1.22.22', 'yarn@1.22.22', 'bin/yarn.js'],
  'Yarn 4': ['yarn@4.18.1', '@yarnpkg/cli-dist@4.18.1', 'bin/yarn.js'],
  'npm 11': ['npm@11.21.3', 'npm@11.21.3', 'bin/npm-cli.js'],
  'npm 10': ['npm@10.9.11', 'npm@10.9.11', 'bin/npm-cli.js'],
} as const;

export type Label = keyof typeof RELEASES;

export const PACKAGES: string[] = [
  ...new Set(Object.values(RELEASES).flatMap(([id, runs]) => (id.startsWith('yarn') ? runs : [id, runs]))),
  `node-${PLATFORM}@${NODE_VERSIONS[22]}`,
];

export const LABELS = Object.keys(RELEASES) as Label[];

export function isNative(label: Label): boolean {
  return label === 'pnpm 12' || label === 'Bun';
}

export function machineMaker(
  major: 20 | 24,
  root: string,
  mirror: Mirror,
  packbridge: string,
): (bridge: Bridge, label: Label, shims?: string[]) => Promise<Machine> {
  const node = realNode(major);
  let machines = 0;
  return async (bridge, label, shims = []) => {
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
    const [id, runs, file] = RELEASES[label];
    const [name = ''] = id.split('@');
    const manifest = { name: 'bench', license: 'MIT', scripts: { empty: 'true' }, packageManager: id };
    writeFileSync(join(cwd, 'package.json'), JSON.stringify(manifest, null, 2));
    const cliArgv = [node, bridge === 'corepack' ? corepackFor(major) : packbridge];
    const cli = (...args: string[]): Promise<number> => time({ argv: [...cliArgv, ...args], cwd, env });

    if (bridge !== 'corepack') await cli('use', id, '--no-install');
    else await cli('use', id);
    if (bridge !== 'bare') await cli('enable', name, ...shims, '--install-directory', bin);
    const entry = join(realPackage(runs).folder, file);
    const argv = bridge !== 'bare' ? [join(bin, name)] : isNative(label) ? [entry] : [node, entry];
    await time({ argv: [...argv, 'install'], cwd, env });
    return { argv, cwd, env, cliArgv, cli, cache, temp };
  };
}
