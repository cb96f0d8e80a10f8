import { Option } from 'clipanion';
import { planExec } from '../api/exec.js';
import { sessionOptions } from '../api/session.js';
import { PackbridgeError } from '../base/error.js';
import type { Manual } from '../terminal/manual.js';
import { TOOL_NAMES } from '../tools/tool.js';
import { BaseCommand } from './command.js';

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

  /** Read from `argv`, since Clipanion drops the `--`. */
  words = Option.Proxy();

  async execute(): Promise<void> {
    const words = this.context.argv.slice(1);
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
