import { Option } from 'clipanion';
import { selfUpdate } from '../self/update.js';
import type { Manual } from '../terminal/manual.js';
import { BaseCommand, jsonOption } from './command.js';

export class SelfUpdateCommand extends BaseCommand {
  static override paths = [['self', 'update']];
  static manual: Manual = {
    group: 'Installation',
    operands: '[version|tarball]',
    summary: 'Replace that copy with another release',
    details:
      "A download is verified as a manager's is, and no project has a say in where it comes from. The shims switch in one step.",
    examples: [['Update from a tarball', 'self update ./packbridge.tgz']],
  };

  json = jsonOption();
  wanted = Option.String({ name: 'release', required: false });

  async execute(): Promise<void> {
    const result = await this.outsideProjects((session) =>
      selfUpdate(session, this.wanted ?? 'latest', this.context.cwd),
    );
    this.print(`Installed packbridge ${result.version} in ${result.folder}`);
    this.printJson(result);
  }
}
