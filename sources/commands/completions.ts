import { Option } from 'clipanion';
import { isEnum } from 'typanion';
import { TOOL_COMMANDS } from '../shims/selection.js';
import { completionScript, SHELLS } from '../terminal/completion-scripts.js';
import type { Manual } from '../terminal/manual.js';
import { BaseCommand } from './command.js';

export class CompletionsCommand extends BaseCommand {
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
