import { basename } from 'node:path';
import { Option } from 'clipanion';
import { disableShims } from '../api/shims.js';
import { SHIM_NAMES } from '../shims/selection.js';
import type { Manual } from '../terminal/manual.js';
import { BaseCommand, jsonOption } from './command.js';

export class DisableCommand extends BaseCommand {
  static override paths = [['disable']];
  static manual: Manual = {
    group: 'Shims',
    operands: '[name…]',
    summary: 'Remove shims, and restore what they replaced',
    details: "Without names, it removes all of packbridge's shims. It never removes another tool's file.",
    examples: [
      ['Remove every shim', 'disable'],
      ['Go back to the Node that was there', 'disable node'],
    ],
    completes: SHIM_NAMES,
  };

  installDirectory = Option.String('--install-directory', {
    description: 'The folder that the shims are in',
  });
  json = jsonOption();
  names = Option.Rest();

  async execute(): Promise<void> {
    const result = await this.inSession((session) => disableShims(session, this));
    const names = result.shims.map((shim) => basename(shim)).join(', ');
    if (this.context.columns) this.print(names ? `Disabled ${names}` : 'There were no shims to remove.');
    this.printJson(result);
  }
}
