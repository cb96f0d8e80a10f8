import { Option } from 'clipanion';
import { cascade, isAtLeast, isNumber } from 'typanion';
import { pruneCache } from '../api/cache.js';
import type { Manual } from '../terminal/manual.js';
import { formatSize } from '../terminal/style.js';
import { BaseCommand, jsonOption } from './command.js';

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
