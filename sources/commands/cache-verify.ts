import { verifyCache } from '../api/cache.js';
import type { Manual } from '../terminal/manual.js';
import { printable } from '../terminal/style.js';
import { BaseCommand, jsonOption } from './command.js';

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
