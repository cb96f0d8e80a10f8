// The commands that fill the cache and archives. `prepare` and `hydrate` are Corepack's older names for them.

import { basename } from 'node:path';
import { Option } from 'clipanion';
import { PackbridgeError } from '../../base/error.js';
import { TOOL_NAMES } from '../../config/catalog/tool.js';
import { activate, installArchive, installGlobally, installProject } from '../../features/installing.js';
import { DEFAULT_ARCHIVE, gather, packReleases, writePack } from '../../features/packing.js';
import type { Manual } from '../terminal/manual.js';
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

export class PackCommand extends BaseCommand {
  static override paths = [['pack']];
  static manual: Manual = {
    group: 'Cache',
    operands: '[name[@version]…]',
    summary: 'Write releases to an archive, for machines without a network',
    details:
      'Without names, it packs what the project pins. `install -g` imports the archive. As in Corepack, each packed manager also becomes your default, unless `--platform` is given.',
    examples: [
      ["Pack the project's manager", 'pack'],
      ['Pack pnpm for two machines', 'pack pnpm@12 --platform linux-x64 --platform linux-arm64-musl'],
    ],
    completes: TOOL_NAMES,
  };

  output = Option.String('-o,--output', { description: 'The file to write; corepack.tgz by default' });
  platforms = Option.Array('--platform', {
    description: 'Pack native releases for <os>-<arch>[-musl]; may be repeated',
  });
  json = Option.Boolean('--json', false, { description: "Print only the archive's path, as a JSON string" });
  specs = Option.Rest();

  async execute(): Promise<void> {
    const { path } = await this.inSession(
      (session) => packReleases(session, this),
      (id) => `Adding ${id} to the cache...`,
    );
    this.print('', `Packing the selected tools in ${basename(path)}...`, 'All done!');
    this.printJson(path);
  }
}

export class PrepareCommand extends BaseCommand {
  static override paths = [['prepare']];
  static manual: Manual = {
    group: 'Older names',
    operands: '[name[@version]…]',
    summary: 'Cache releases, as `install -g` and `pack` do',
    examples: [['Cache pnpm 10, and make it the default', 'prepare pnpm@10 --activate']],
    completes: TOOL_NAMES,
  };

  activate = Option.Boolean('--activate', false, { description: 'Make each release the default' });
  output = Option.String('-o,--output', {
    tolerateBoolean: true,
    description: 'Also write corepack.tgz, or with -o=FILE that file',
  });
  json = Option.Boolean('--json', false, { description: "Print only the archive's path, as a JSON string" });
  specs = Option.Rest();

  async execute(): Promise<void> {
    const output = this.output === true ? DEFAULT_ARCHIVE : this.output;
    const packed = await this.inSession(
      async (session) => {
        const gathered = await gather(session, this.specs);
        if (this.activate)
          for (const { release, copies } of gathered)
            if (!release.tool) await activate(session, release, copies[0]);
        return output ? writePack(session, gathered, output) : undefined;
      },
      (id) => (this.activate ? `Preparing ${id} for immediate activation...` : `Preparing ${id}...`),
    );
    if (packed) this.print(`Packing the selected tools in ${basename(packed.path)}...`, 'All done!');
    this.printJson(packed?.path ?? null);
  }
}

export class HydrateCommand extends BaseCommand {
  static override paths = [['hydrate']];
  static manual: Manual = {
    group: 'Older names',
    operands: '<archive>',
    summary: 'Import an archive, as `install -g` does',
    examples: [['Import an archive, and make its releases the defaults', 'hydrate corepack.tgz --activate']],
  };

  activate = Option.Boolean('--activate', false, { description: 'Make each release the default' });
  archive = Option.String({ name: 'archive' });

  async execute(): Promise<void> {
    await this.inSession(
      (session) => installArchive(session, this.archive, this),
      (id) => (this.activate ? `Hydrating ${id} for immediate activation...` : `Hydrating ${id}...`),
    );
    this.print('All done!');
  }
}
