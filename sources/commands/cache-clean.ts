import { cleanCache } from '../api/cache.js';
import type { Manual } from '../terminal/manual.js';
import { BaseCommand } from './command.js';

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
