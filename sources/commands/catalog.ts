import { Cli, type CommandClass } from 'clipanion';
import type { Manual, Page } from '../terminal/manual.js';
import { CacheCleanCommand } from './cache-clean.js';
import { CachePruneCommand } from './cache-prune.js';
import { CacheRemoveCommand } from './cache-remove.js';
import { CacheVerifyCommand } from './cache-verify.js';
import type { CliContext } from './command.js';
import { CompletionsCommand } from './completions.js';
import { DisableCommand } from './disable.js';
import { DoctorCommand } from './doctor.js';
import { EnableCommand } from './enable.js';
import { ExecCommand } from './exec.js';
import { HydrateCommand } from './hydrate.js';
import { InfoCommand } from './info.js';
import { InstallCommand } from './install.js';
import { LinkCommand } from './link.js';
import { ListCommand } from './list.js';
import { LockCommand } from './lock.js';
import { MigrateCommand } from './migrate.js';
import { OutdatedCommand } from './outdated.js';
import { PackCommand } from './pack.js';
import { PmCommand } from './pm.js';
import { PrepareCommand } from './prepare.js';
import { SelfInstallCommand } from './self-install.js';
import { SelfUninstallCommand } from './self-uninstall.js';
import { SelfUpdateCommand } from './self-update.js';
import { ShellCommand } from './shell.js';
import { UpCommand } from './up.js';
import { UseCommand } from './use.js';
import { WhichCommand } from './which.js';

const COMMANDS: (CommandClass<CliContext> & { manual: Manual })[] = [
  UseCommand,
  UpCommand,
  OutdatedCommand,
  LockCommand,
  InstallCommand,
  PmCommand,
  ExecCommand,
  ShellCommand,
  LinkCommand,
  MigrateCommand,
  EnableCommand,
  DisableCommand,
  CompletionsCommand,
  ListCommand,
  PackCommand,
  CacheVerifyCommand,
  CacheRemoveCommand,
  CachePruneCommand,
  CacheCleanCommand,
  InfoCommand,
  WhichCommand,
  DoctorCommand,
  SelfInstallCommand,
  SelfUpdateCommand,
  SelfUninstallCommand,
  PrepareCommand,
  HydrateCommand,
];

/** The parser for all commands, and their pages, whose options are read from the same definitions. */
export function loadCommands(): { cli: Cli<CliContext>; pages: Page[] } {
  const cli = Cli.from<CliContext>(COMMANDS, { binaryName: 'packbridge' });
  const pages = COMMANDS.map((command) => ({
    ...command.manual,
    paths: command.paths ?? [],
    options: (cli.definition(command)?.options ?? []).map(({ nameSet, definition, description = '' }) => ({
      names: nameSet,
      takesValue: definition.includes('#'),
      description,
    })),
  }));
  return { cli, pages };
}
