import { Option } from 'clipanion';
import { removeFromCache } from '../api/cache.js';
import type { Manual } from '../terminal/manual.js';
import { formatSize } from '../terminal/style.js';
import { TOOL_NAMES } from '../tools/tool.js';
import { BaseCommand, jsonOption } from './command.js';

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
