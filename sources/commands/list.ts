import { listCache } from '../api/cache.js';
import type { CachedRelease } from '../api/types.js';
import { formatSize } from '../terminal/style.js';
import { BaseCommand, jsonOption, type Manual } from './command.js';

export class ListCommand extends BaseCommand {
  static override paths = [['list']];
  static manual: Manual = {
    group: 'Cache',
    summary: 'Show the cached releases, their sizes and the defaults',
    examples: [['List them for a script', 'list --json']],
  };

  json = jsonOption();

  async execute(): Promise<void> {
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
      ([name, version]) => !releases.some((other) => other.name === name && other.version === version),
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
