import { basename, dirname } from 'node:path';
import { Option } from 'clipanion';
import { programsOnPath } from '../base/programs.js';
import { selfInstall } from '../self/install.js';
import type { Manual } from '../terminal/manual.js';
import { BaseCommand, jsonOption } from './command.js';

export class SelfInstallCommand extends BaseCommand {
  static override paths = [['self', 'install']];
  static manual: Manual = {
    group: 'Installation',
    summary: 'Copy packbridge to a folder of its own, with its own Node',
    details:
      'It puts `packbridge`, and the shims that you have, in your own bin folder. The Node and the version manager that it came with can then be removed.',
    examples: [['Stop depending on the Node that installed it', 'self install']],
  };

  modifyPath = Option.Boolean('--modify-path', false, {
    description: "Add the bin folder to PATH in your shell's start-up file",
  });
  json = jsonOption();

  async execute(): Promise<void> {
    const result = await this.outsideProjects((session) => selfInstall(session, this));
    this.print(`Installed packbridge ${result.version} in ${result.folder}`);
    this.print(
      `Commands in ${dirname(result.shims[0] ?? '')}: ${result.shims.map((shim) => basename(shim)).join(', ')}`,
    );
    if (
      [...programsOnPath(this.context.env, 'node')].length === 0 &&
      !result.shims.some((shim) => basename(shim) === 'node')
    )
      this.print('There is no node on PATH. Next, run `packbridge enable pnpm yarn node`.');
    this.printJson(result);
  }
}
