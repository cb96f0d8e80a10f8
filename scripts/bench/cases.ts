import { randomBytes } from 'node:crypto';
import { appendFileSync, cpSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { create } from 'tar';
import { NODE_VERSIONS, realPackage } from '../real-packages.js';
import { isNative, LABELS, type Label, type Machine, machineMaker, PNPM_12_EXECUTABLE } from './machine.js';
import type { Contestant } from './measure.js';
import { time } from './measure.js';
import type { Mirror } from './mirror.js';
import { workspaceCases } from './workspaces.js';

export interface Case {
  readonly title: string;
  /** Short cases get more runs. */
  readonly weight: number;
  prepare(): Promise<{ packbridge: Contestant; corepack?: Contestant; bare?: Contestant }>;
}

/** `cli` is the `packbridge.js` to measure. */
export function casesFor(major: 20 | 24, root: string, mirror: Mirror, cli: string): Case[] {
  const machine = machineMaker(major, root, mirror, cli);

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

  /** Each start is the first in its package. */
  const inWorkspace =
    (size: number) =>
    (given: Machine): Contestant => {
      const folders = Array.from({ length: size }, (_, index) =>
        join(given.cwd, 'packages', `package-${index}`),
      );
      for (const folder of folders) {
        mkdirSync(folder, { recursive: true });
        writeFileSync(
          join(folder, 'package.json'),
          JSON.stringify({ name: basename(folder), engines: { node: '>=20' } }),
        );
      }
      writeFileSync(join(given.cwd, 'pnpm-workspace.yaml'), 'packages: [packages/*]\n');
      let starts = 0;
      return { ...running('--version')(given), cwd: () => folders[starts++ % size] ?? '' };
    };

  const withFolderOption = (given: Machine): Contestant => {
    inWorkspace(1)(given);
    return running('-C', 'packages/package-0', '--version')(given);
  };

  const withoutRecord = (given: Machine): Contestant => ({
    ...running('--version')(given),
    reset: () => rmSync(join(given.cache, 'startup-v1'), { recursive: true, force: true }),
  });

  /** The default runs, since it suits the lockfile that its install wrote. */
  const unpinned: Case = {
    title: 'pnpm 12 with no pin, `--version`',
    weight: 5,
    async prepare() {
      const ours = await machine('packbridge', 'pnpm 12');
      await ours.cli('install', '-g', 'pnpm@12.29.0');
      writeFileSync(join(ours.cwd, 'package.json'), JSON.stringify({ name: 'bench' }));
      rmSync(join(ours.cwd, 'pnpm-lock.yaml'));
      await time(running('install')(ours));
      return {
        packbridge: running('--version')(ours),
        bare: running('--version')(await machine('bare', 'pnpm 12')),
      };
    },
  };

  const lockedPnpm: Case = {
    title: 'pnpm 12 with `packbridge.lock`, `--version`',
    weight: 5,
    async prepare() {
      const ours = await machine('packbridge', 'pnpm 12');
      await ours.cli('lock');
      return {
        packbridge: running('--version')(ours),
        bare: running('--version')(await machine('bare', 'pnpm 12')),
      };
    },
  };

  /** `argumentsIn` gives Node's arguments on a machine that pins it. */
  const nodeShim = (
    title: string,
    argumentsIn: (machine: Machine) => Promise<string[]>,
    members = 0,
  ): Case => ({
    title: `node, ${title}`,
    weight: 5,
    async prepare() {
      const ours = await machine('packbridge', 'npm 10', ['node']);
      await ours.cli('use', `node@${NODE_VERSIONS[22]}`);
      const args = await argumentsIn(ours);
      const starting = (file: string): Contestant => ({
        ...(members ? inWorkspace(members)(ours) : ours),
        argv: [file, ...args],
      });
      return {
        packbridge: starting(join(dirname(ours.cwd), 'bin', 'node')),
        bare: starting(join(ours.cache, 'v1', 'node', NODE_VERSIONS[22], 'bin', 'node')),
      };
    },
  });

  /** The link that npm makes for a global package, which the system hands to `node`. */
  const globalCommand = async ({ cwd }: Machine): Promise<string[]> => {
    const [folder, link] = [
      join(dirname(cwd), 'lib/node_modules/command'),
      join(dirname(cwd), 'bin/command'),
    ];
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, 'package.json'), JSON.stringify({ bin: 'cli.js', engines: { node: '>=20' } }));
    writeFileSync(join(folder, 'cli.js'), '');
    symlinkSync(join(folder, 'cli.js'), link);
    return [link];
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

  const labels = LABELS.filter((label) => major > 20 || label !== 'pnpm 11');
  return [
    ...labels.flatMap((label) => [
      contest('`--version`', label, running('--version')),
      contest('`run`', label, running('run', 'empty')),
    ]),
    contest('`install` with nothing to do', 'npm 11', running('install')),
    nodeShim('`--version`', async () => ['--version']),
    nodeShim('a global command', globalCommand),
    nodeShim('`--version` with `packbridge.lock`', ({ cli }) => cli('lock').then(() => ['--version'])),
    nodeShim('`--version` with a `mise.toml`', async ({ cwd }) => {
      writeFileSync(join(cwd, 'package.json'), '{}');
      writeFileSync(join(cwd, 'mise.toml'), `[tools]\nnode = "${NODE_VERSIONS[22]}"\n[env]\nA = "b"\n`);
      return ['--version'];
    }),
    nodeShim('first call in one of 200 packages', async () => ['--version'], 200),
    lockedPnpm,
    unpinned,
    contest('first call in one of 200 packages', 'pnpm 12', inWorkspace(200)),
    contest('first call in one of 2,000 packages', 'pnpm 12', inWorkspace(2000)),
    contest('`-C`', 'pnpm 12', withFolderOption),
    { ...contest('no record', 'pnpm 12', withoutRecord), weight: 2 },
    ...(['pnpm 12', 'pnpm 10'] as const).flatMap((label) => [
      contest('first run', label, fromEmptyCache, false),
      contest('at scale', label, atScale),
    ]),
    tenfold,
    ...workspaceCases(() => machine('packbridge', 'pnpm 10', ['node'])),
  ];
}
