// The commands that look after the cache.

import { Option } from 'clipanion';
import { cascade, isAtLeast, isNumber } from 'typanion';
import { TOOL_NAMES } from '../../config/catalog/tool.js';
import {
  cleanCache,
  listCache,
  pruneCache,
  removeFromCache,
  verifyCache,
} from '../../features/cache-upkeep.js';
import type { CachedRelease } from '../../features/public-types.js';
import { listRemote, type RemoteRelease } from '../../features/remote-list.js';
import { formatSize, printable } from '../terminal/layout.js';
import type { Manual } from '../terminal/manual.js';
import { BaseCommand, jsonOption } from './command.js';

export class ListCommand extends BaseCommand {
  static override paths = [['list'], ['ls']];
  static manual: Manual = {
    group: 'Cache',
    summary: 'Show the cached releases, their sizes and the defaults',
    details: '`ls` does the same.',
    examples: [
      ['List them for a script', 'list --json'],
      ['Show the published releases of Node 24', 'list --remote node@24'],
    ],
  };

  remote = Option.String('--remote', {
    description: 'Show the published releases that match name[@range] instead',
  });
  json = jsonOption();

  execute(): Promise<void> {
    return this.remote === undefined ? this.listCached() : this.listPublished(this.remote);
  }

  private async listPublished(spec: string): Promise<void> {
    const { green } = this.context.style;
    const releases = await this.inSession((session) => listRemote(session, spec));
    const notes = ({ lts, cached, active }: RemoteRelease): string =>
      [lts && `lts/${printable(lts)}`, cached && 'cached', active && green('active')]
        .filter(Boolean)
        .join(', ');
    this.printTable(releases.map((release) => [`${release.name}@${release.version}`, notes(release)]));
    this.printJson({ releases });
  }

  private async listCached(): Promise<void> {
    const { style, columns } = this.context;
    const listing = await this.inSession(async (session) => listCache(session));
    const { releases, defaults } = listing;
    this.printJson(listing);

    const notes = ({ isDefault, cache, platform, damaged }: CachedRelease): string =>
      [
        isDefault && style.green('default'),
        cache !== 'user' && cache,
        platform,
        damaged && style.red('damaged'),
      ]
        .filter(Boolean)
        .join(', ');
    const uncached = Object.entries(defaults).filter(
      ([name, version]) =>
        version !== 'system' && !releases.some((other) => other.name === name && other.version === version),
    );
    const rows = [
      ...releases.map((release) => [
        `${release.name}@${release.version}`,
        formatSize(release.size).padStart(8),
        release.lastUsed.slice(0, 10),
        notes(release),
      ]),
      ...uncached.map(([name, version]) => [`${name}@${version}`, '', '', 'default, not cached']),
    ];
    if (!columns) return this.printTable(rows);
    if (rows.length === 0) return this.print('The cache is empty.');
    this.printTable([['Release', '    Size', 'Last used', ''].map(style.bold), ...rows]);
    this.print(style.dim(`${formatSize(releases.reduce((total, { size }) => total + size, 0))} in all`));
  }
}

export class CacheVerifyCommand extends BaseCommand {
  static override paths = [['cache', 'verify']];
  static manual: Manual = {
    group: 'Cache',
    summary: 'Hash every cached file again',
    details:
      'It exits with 1 if a file has changed, gone or been added. Corepack keeps no list of files, so most of its entries are reported as unchecked.',
    examples: [['Check the cache', 'cache verify']],
  };

  json = jsonOption();

  async execute(): Promise<number> {
    const { green, yellow, red } = this.context.style;
    const labels = { ok: green('ok'), unchecked: yellow('unchecked'), damaged: red('damaged') };
    const releases = await this.inSession(verifyCache);
    const damaged = releases
      .filter((release) => release.damaged)
      .map(({ name, version }) => `${name}@${version}`);
    this.printTable(
      releases.map(({ name, version, status, problem = '' }) => [
        labels[status],
        `${name}@${version}`,
        printable(problem),
      ]),
    );
    if (releases.length === 0) this.print('The cache is empty.');
    if (damaged.length > 0)
      this.print(`To have them fetched again: packbridge cache remove ${damaged.join(' ')}`);
    this.printJson({ ok: damaged.length === 0, releases });
    return damaged.length === 0 ? 0 : 1;
  }
}

export class CacheRemoveCommand extends BaseCommand {
  static override paths = [['cache', 'remove']];
  static manual: Manual = {
    group: 'Cache',
    operands: '<name[@range]>…',
    summary: 'Drop some releases',
    examples: [['Drop every pnpm 9, and all of Bun', 'cache remove pnpm@9 bun']],
    completes: TOOL_NAMES,
  };

  system = Option.Boolean('--system', false, { description: 'Drop them from the system cache' });
  json = jsonOption();
  specs = Option.Rest({ required: 1 });

  async execute(): Promise<void> {
    const removed = await this.inSession(async (session) =>
      removeFromCache(session, this.specs, this.system),
    );
    this.print(
      ...removed.map(({ name, version, size }) => `Removed ${name}@${version} (${formatSize(size)})`),
    );
    this.printJson({ removed });
  }
}

export class CachePruneCommand extends BaseCommand {
  static override paths = [['cache', 'prune']];
  static manual: Manual = {
    group: 'Cache',
    summary: 'Drop the releases that are no default and long unused',
    details: 'It also clears old start-up files, and what interrupted downloads left.',
    examples: [['See what a week of disuse would drop', 'cache prune --older-than 7 --dry-run']],
  };

  days = Option.String('--older-than', {
    description: 'Days without use; 30 by default',
    validator: cascade(isNumber(), isAtLeast(0)),
  });
  dryRun = Option.Boolean('--dry-run', false, { description: 'Only say what would go' });
  json = jsonOption();

  async execute(): Promise<void> {
    const removed = await this.inSession(async (session) =>
      pruneCache(session, this.days ?? 30, this.dryRun),
    );
    const verb = this.dryRun ? 'Would remove' : 'Removed';
    this.print(
      ...removed.map(({ name, version, size }) => `${verb} ${name}@${version} (${formatSize(size)})`),
    );
    if (removed.length === 0) this.print('No release is old enough to remove.');
    this.printJson({ removed });
  }
}

export class CacheCleanCommand extends BaseCommand {
  static override paths = [
    ['cache', 'clean'],
    ['cache', 'clear'],
  ];
  static manual: Manual = {
    group: 'Cache',
    summary: 'Empty your cache',
    details: 'Your defaults and the system cache stay. `cache clear` does the same.',
    examples: [['Remove every cached release', 'cache clean']],
  };

  async execute(): Promise<void> {
    await this.inSession(async (session) => cleanCache(session));
  }
}
