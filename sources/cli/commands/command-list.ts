import { Cli, type CommandClass, Option } from 'clipanion';
import { isEnum } from 'typanion';
import { TOOL_COMMANDS } from '../../launch/shims/selection.js';
import { completionScript, SHELLS } from '../terminal/completion-scripts.js';
import type { Manual, Page } from '../terminal/manual.js';
import {
  CacheCleanCommand,
  CachePruneCommand,
  CacheRemoveCommand,
  CacheVerifyCommand,
  ListCommand,
} from './cache.js';
import { BaseCommand, type CliContext } from './command.js';
import { AuditCommand, DoctorCommand, InfoCommand, WhichCommand } from './diagnosis.js';
import { HydrateCommand, InstallCommand, PackCommand, PrepareCommand } from './downloads.js';
import { LockCommand, OutdatedCommand, UpCommand, UseCommand } from './pins.js';
import { ExecCommand, PmCommand, ShellCommand } from './running.js';
import { LinkCommand, MigrateCommand } from './runtimes.js';
import { SelfInstallCommand, SelfUninstallCommand, SelfUpdateCommand } from './self.js';
import { DisableCommand, EnableCommand } from './shims.js';

class CompletionsCommand extends BaseCommand {
  static override paths = [['completions']];
  static manual: Manual = {
    group: 'Shims',
    operands: `<${SHELLS.join('|')}>`,
    summary: 'Print a completion script for a shell',
    examples: [
      ['bash: load this from ~/.bashrc', 'completions bash > ~/.packbridge.bash'],
      ['zsh: save it in a folder on $fpath', 'completions zsh > ~/.zfunc/_packbridge'],
      ['fish', 'completions fish > ~/.config/fish/completions/packbridge.fish'],
      ['PowerShell', 'completions powershell >> $PROFILE'],
    ],
    completes: SHELLS,
  };

  shell = Option.String({ name: 'shell', validator: isEnum(SHELLS) });

  async execute(): Promise<void> {
    this.print(completionScript(this.shell, this.context.pages, TOOL_COMMANDS));
  }
}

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
  AuditCommand,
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
