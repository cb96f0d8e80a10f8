import { Option } from 'clipanion';
import { planExec } from '../api/exec.js';
import { sessionOptions } from '../api/session.js';
import { IS_WINDOWS } from '../base/environment.js';
import type { Manual } from '../terminal/manual.js';
import { TOOL_NAMES } from '../tools/tool.js';
import { BaseCommand } from './command.js';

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
