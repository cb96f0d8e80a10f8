// The commands that install, update and remove packbridge itself.

import { basename, dirname } from 'node:path';
import { Option } from 'clipanion';
import { programsOnPath } from '../../base/programs.js';
import { selfInstall } from '../../features/self/install.js';
import { selfUninstall } from '../../features/self/uninstall.js';
import { selfUpdate } from '../../features/self/update.js';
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
