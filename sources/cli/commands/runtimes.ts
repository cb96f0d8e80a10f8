// The commands that bring in runtimes from elsewhere.

import { Option } from 'clipanion';
import { isEnum } from 'typanion';
import { IS_WINDOWS } from '../../base/environment.js';
import { PackbridgeError, redact } from '../../base/error.js';
import { isInside } from '../../base/folders.js';
import { findEnabledMarker } from '../../base/programs.js';
import { NODE } from '../../config/catalog/tool.js';
import { globalCommands } from '../../config/npm-layout.js';
import { listLinks, setLink } from '../../features/linking.js';
import { migrate, planMigration, VERSION_MANAGERS } from '../../features/migrating.js';
import { isOnPath } from '../../launch/shims/folder.js';
import { shimTarget } from '../../launch/shims/own-installation.js';
import { printable } from '../terminal/layout.js';
import type { Manual } from '../terminal/manual.js';
import { BaseCommand, jsonOption } from './command.js';

export class LinkCommand extends BaseCommand {
  static override paths = [['link']];
  static manual: Manual = {
    group: 'Runtimes',
    operands: '[<runtime>@<name> [folder|version]]',
    summary: 'Give a name to a local build, or to a version',
    details: 'The name then works wherever a version does. Without arguments, it lists your links.',
    examples: [
      ['Name a Node that you built', 'link node@dev ~/src/node/out/Release'],
      ['Make an alias', 'link node@work 22.12.0'],
      ['Remove it', 'link --remove node@work'],
    ],
  };

  remove = Option.Boolean('--remove', false, { description: 'Remove the link' });
  json = jsonOption();
  name = Option.String({ name: 'runtime@name', required: false });
  target = Option.String({ name: 'target', required: false });

  async execute(): Promise<void> {
    const { name, target, remove } = this;
    if (remove ? !name || target : name && !target) {
      throw new PackbridgeError(
        'USAGE',
        '`link` takes a name with a folder or version, or with --remove a name alone.',
        'For example: packbridge link node@work 22',
      );
    }
    const links = await this.inSession((session) =>
      name ? setLink(session, name, target) : Promise.resolve(listLinks(session)),
    );
    if (links.length === 0) this.print('There are no links.');
    this.printTable(links.map((link) => [link.name, printable('file' in link ? link.file : link.version)]));
    this.printJson({ links });
  }
}

const NAMES = Object.keys(VERSION_MANAGERS);

export class MigrateCommand extends BaseCommand {
  static override paths = [['migrate']];
  static manual: Manual = {
    group: 'Runtimes',
    operands: `[${NAMES.join('|')}]`,
    summary: "Take over another version manager's default Node and global packages",
    details: "It downloads them afresh, and changes none of that tool's files.",
    examples: [['See what would be taken over from nvm', 'migrate nvm --dry-run']],
    completes: NAMES,
  };

  dryRun = Option.Boolean('--dry-run', false, { description: 'Only say what would be taken over' });
  json = jsonOption();
  from = Option.String({ name: 'tool', required: false, validator: isEnum(NAMES) });

  async execute(): Promise<void> {
    const migration = await this.outsideProjects((session) => planMigration(session, this.from));
    const { from, root, node, packages, managers, linked, npmrc, prefix } = migration;
    const mirror = migration.mirror && redact(migration.mirror);
    this.print(`${this.dryRun ? 'Would take' : 'Taking'} over from ${from} in ${root}:`);
    const rows = {
      Defaults: [`node@${node}`, ...managers].join(' '),
      'Global packages': packages.length > 0 && `${packages.join(' ')}, into ${prefix}`,
      Mirror: mirror && `${mirror}: used now; set COREPACK_NODE_MIRROR to keep it`,
      'Left to you': linked.length > 0 && `${linked.join(' ')}: run \`npm link\` again in each`,
      'Not taken': npmrc && `${npmrc}: copy the settings that you need to ~/.npmrc`,
    };
    this.printTable(
      Object.entries(rows).flatMap(([title, text]) => (text ? [[title, printable(text)]] : [])),
      2,
    );
    if (!this.dryRun) {
      await this.outsideProjects((session) => migrate(session, migration, ['ignore', ...this.childOutput()]));
      const steps = [
        ...(isInside(root, shimTarget(this.context.env).root) ? ['`packbridge self install`'] : []),
        ...(findEnabledMarker(this.context.env, NODE.name, this.context.shimFolder)
          ? []
          : ['`packbridge enable node`']),
      ];
      const first = steps.length > 0 ? `run ${steps.join(', then ')}, and ` : '';
      this.print('', `Next, ${first}take ${from} out of your shell's start-up file.`);
      if (IS_WINDOWS)
        this.print('Keep a node.exe on Path: the PowerShell scripts of global commands start that.');
      if (packages.length > 0 && !isOnPath(this.context.env, globalCommands(prefix)))
        this.print(`Put ${globalCommands(prefix)} on PATH.`);
    }
    this.printJson({ ...migration, mirror });
  }
}
