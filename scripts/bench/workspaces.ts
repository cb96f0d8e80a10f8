// The commands that cover a whole workspace, where each member has an `.nvmrc`.

import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { NODE_VERSIONS } from '../real-packages.js';
import type { Case } from './cases.js';
import type { Machine } from './machine.js';

const COMMANDS = [
  'lock',
  'lock --check',
  'install',
  'info',
  'doctor',
  'outdated -r',
  'audit --audit-level none',
];
const SIZES = [100, 1000, 10_000];

/** `newMachine` has pnpm and Node enabled. */
export function workspaceCases(newMachine: () => Promise<Machine>): Case[] {
  return SIZES.flatMap((size) => {
    let workspace: Promise<Machine> | undefined;
    return COMMANDS.map((command) => ({
      title: `${size.toLocaleString('en')} members, \`${command.replace(/ --audit.*/, '')}\``,
      weight: size > 1000 ? 0.2 : 0.5,
      async prepare() {
        workspace ??= newMachine().then((machine) => addMembers(machine, size));
        const machine = await workspace;
        return { packbridge: { ...machine, argv: [...machine.cliArgv, ...command.split(' ')] } };
      },
    }));
  });
}

async function addMembers(machine: Machine, size: number): Promise<Machine> {
  writeFileSync(join(machine.cwd, 'pnpm-workspace.yaml'), 'packages: [packages/*]\n');
  for (let index = 0; index < size; index++) {
    const folder = join(machine.cwd, 'packages', `package-${index}`);
    mkdirSync(folder, { recursive: true });
    writeFileSync(
      join(folder, 'package.json'),
      JSON.stringify({ name: `package-${index}`, engines: { node: '>=20' } }),
    );
    writeFileSync(join(folder, '.nvmrc'), index % 2 ? NODE_VERSIONS[22] : '22');
  }
  await machine.cli('lock');
  await machine.cli('install');
  return machine;
}
