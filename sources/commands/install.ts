import { Option } from 'clipanion';
import { installGlobally, installProject } from '../api/install.js';
import { PackbridgeError } from '../base/error.js';
import type { Manual } from '../terminal/manual.js';
import { TOOL_NAMES } from '../tools/tool.js';
import { BaseCommand, jsonOption } from './command.js';

export class InstallCommand extends BaseCommand {
  static override paths = [['install']];
  static manual: Manual = {
    group: 'Projects',
    operands: '[-g] [<name[@version]|archive>…]',
    summary: "Download the project's manager, or with -g set a default",
    details:
      'Alone, it caches what the project pins, and runs nothing. Given versions, it caches those. With `-g`, it caches the given releases, or those in an archive from `pack`, and makes each the default outside pinned projects.',
    examples: [
      ["Cache the project's manager", 'install'],
      ['Cache a Node, and change no pin or default', 'install node@20'],
      ['Make pnpm 10 your default', 'install -g pnpm@10'],
      ['Import an archive, with no network', 'install -g --cache-only corepack.tgz'],
      ['Serve every user of an image', 'install -g --system pnpm@10'],
    ],
    completes: TOOL_NAMES,
  };

  global = Option.Boolean('-g,--global', false, {
    description: "Take the given releases, not the project's",
  });
  cacheOnly = Option.Boolean('--cache-only', false, { description: 'With -g: do not make them defaults' });
  system = Option.Boolean('--system', false, { description: 'With -g: fill the cache that all users read' });
  json = jsonOption();
  items = Option.Rest();

  async execute(): Promise<void> {
    const { global, cacheOnly, system, items } = this;
    if (global && items.length === 0)
      throw new PackbridgeError(
        'USAGE',
        '`install -g` needs a release or an archive.',
        'For example: packbridge install -g pnpm@10',
      );
    if (!global && (cacheOnly || system || items.some((item) => !/^\w+@/.test(item)))) {
      throw new PackbridgeError(
        'USAGE',
        '`install` takes a name without a version, an archive, --cache-only and --system only with -g.',
        '`packbridge use pnpm` pins a release in the project, and `packbridge install -g pnpm` makes one your default.',
      );
    }
    const releases = await this.inSession(
      (session) =>
        items.length > 0
          ? installGlobally(session, items, { activate: global && !cacheOnly, system })
          : installProject(session),
      (id) => (global && !cacheOnly ? `Installing ${id}...` : `Adding ${id} to the cache...`),
    );
    this.printJson({ releases });
  }
}
