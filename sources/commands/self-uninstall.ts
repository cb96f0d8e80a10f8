import { selfUninstall } from '../self/uninstall.js';
import type { Manual } from '../terminal/manual.js';
import { BaseCommand, jsonOption } from './command.js';

export class SelfUninstallCommand extends BaseCommand {
  static override paths = [['self', 'uninstall']];
  static manual: Manual = {
    group: 'Installation',
    summary: 'Remove that copy and its shims, and restore what they replaced',
    details: 'The cache stays. `cache clean` empties it.',
    examples: [['Remove packbridge', 'self uninstall']],
  };

  json = jsonOption();

  async execute(): Promise<void> {
    const result = await this.outsideProjects(async (session) => selfUninstall(session));
    this.print(`Removed packbridge from ${result.folder}`);
    this.printJson(result);
  }
}
