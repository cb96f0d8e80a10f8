import { Option } from 'clipanion';
import { installArchive } from '../api/install.js';
import type { Manual } from '../terminal/manual.js';
import { BaseCommand } from './command.js';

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
