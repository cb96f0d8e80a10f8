import { Option } from 'clipanion';
import { locateCommand } from '../api/which.js';
import { TOOL_COMMANDS } from '../shims/selection.js';
import type { Manual } from '../terminal/manual.js';
import { BaseCommand, jsonOption } from './command.js';

export class WhichCommand extends BaseCommand {
  static override paths = [['which']];
  static manual: Manual = {
    group: 'Diagnosis',
    operands: '<command[@version]>',
    summary: 'Print the file that a command runs here',
    details: 'The release is downloaded first if it is not cached.',
    examples: [["Find the project's pnpm", 'which pnpm']],
    completes: TOOL_COMMANDS,
  };

  json = jsonOption();
  command = Option.String({ name: 'command' });

  async execute(): Promise<void> {
    const found = await this.inSession((session) => locateCommand(session, this.command));
    this.print(found.path);
    this.printJson(found);
  }
}
