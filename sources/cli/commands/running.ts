// The commands that run a program with the project's toolchain.

import { Option } from 'clipanion';
import { IS_WINDOWS } from '../../base/environment.js';
import { PackbridgeError } from '../../base/error.js';
import { TOOL_NAMES } from '../../config/catalog/tool.js';
import { sessionOptions } from '../../features/calls.js';
import { planExec } from '../../features/exec.js';
import { projectManager } from '../../features/toolchain.js';
import { planAndRecord } from '../../launch/records/plan-and-record.js';
import type { Manual } from '../terminal/manual.js';
import { BaseCommand } from './command.js';

export class PmCommand extends BaseCommand {
  static override paths = [['pm']];
  static manual: Manual = {
    group: 'Projects',
    operands: '<args…>',
    summary: 'Run whichever manager the project uses',
    details:
      'It goes by the pin, and else by the lockfile. Every argument is passed on as it is, `--help` too.',
    examples: [['Install, in any project', 'pm install']],
  };

  args = Option.Proxy();

  async execute(): Promise<void> {
    const spec = await this.inSession(async (session) => projectManager(session));
    const { args } = this;
    this.context.launch({
      plan: await planAndRecord(sessionOptions(this.callOptions()), { command: spec.name, spec }, args),
      args,
    });
  }
}

export class ExecCommand extends BaseCommand {
  static override paths = [['exec']];
  static manual: Manual = {
    group: 'Runtimes',
    operands: '[name@version…] -- <command…>',
    summary: "Run any command with the project's toolchain on PATH",
    details:
      'It needs no `enable`. The versions that you name outrank every pin, for the command and all that it starts.',
    examples: [
      ["Run a script on the project's Node", 'exec -- node build.js'],
      ['Run the tests on other versions', 'exec node@26 pnpm@9 -- pnpm test'],
    ],
    completes: TOOL_NAMES,
  };

  words = Option.Proxy();

  async execute(): Promise<void> {
    const { words } = this;
    // Without `--`, the command starts at the first word that names no version.
    const split =
      words.includes('--') && words.slice(0, words.indexOf('--')).every(looksLikeSpec)
        ? words.indexOf('--')
        : words.findIndex((word) => !word.includes('@'));
    const [command, ...args] = split === -1 ? [] : words.slice(words[split] === '--' ? split + 1 : split);
    if (!command)
      throw new PackbridgeError(
        'USAGE',
        '`exec` needs a command.',
        'For example: packbridge exec node@22 -- node --version',
      );
    const plan = await planExec(sessionOptions(this.callOptions()), words.slice(0, split), command);
    this.context.launch({ plan, args });
  }
}

function looksLikeSpec(word: string): boolean {
  return /@|^v?\d+(\.\d+)*$/.test(word) || TOOL_NAMES.includes(word);
}

export class ShellCommand extends BaseCommand {
  static override paths = [['shell']];
  static manual: Manual = {
    group: 'Runtimes',
    operands: '[name@version…]',
    summary: "Start a shell with the project's toolchain on PATH",
    details:
      'It starts `$SHELL`. The versions that you name hold in every folder, and the others follow the folder, with no `enable`. Leave it with `exit`.',
    examples: [['Work on Node 20 for a while', 'shell node@20']],
    completes: TOOL_NAMES,
  };

  specs = Option.Rest();

  async execute(): Promise<void> {
    const { SHELL, COMSPEC } = this.context.env;
    const shell = IS_WINDOWS ? COMSPEC || 'cmd.exe' : SHELL || '/bin/sh';
    this.context.launch({
      plan: await planExec(sessionOptions(this.callOptions()), this.specs, shell, true),
      args: [],
    });
  }
}
