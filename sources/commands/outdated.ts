import { findOutdated } from '../api/update.js';
import type { Manual } from '../terminal/manual.js';
import { printable } from '../terminal/style.js';
import { BaseCommand, jsonOption } from './command.js';

export class OutdatedCommand extends BaseCommand {
  static override paths = [['outdated']];
  static manual: Manual = {
    group: 'Projects',
    summary: 'Show how far each pin is behind',
    details: 'It exits with 1 if `up` could move any of them.',
    examples: [['Check the manager and the runtimes', 'outdated']],
  };

  json = jsonOption();

  async execute(): Promise<number> {
    const { bold, yellow } = this.context.style;
    const pins = await this.inSession(findOutdated);
    const rows = pins.map(({ name, current, wanted, latest, path }) => [
      name,
      current,
      wanted === current ? wanted : yellow(wanted),
      latest,
      printable(path),
    ]);
    this.printTable([['Name', 'Current', 'Wanted', 'Latest', 'File'].map(bold), ...rows]);
    this.printJson({ pins });
    return pins.some(({ current, wanted }) => current !== wanted) ? 1 : 0;
  }
}
