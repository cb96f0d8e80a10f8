import { Option } from 'clipanion';
import { listCache } from '../api/cache.js';
import type { RemoteRelease } from '../api/remote.js';
import { listRemote } from '../api/remote.js';
import type { CachedRelease } from '../api/types.js';
import type { Manual } from '../terminal/manual.js';
import { formatSize, printable } from '../terminal/style.js';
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
