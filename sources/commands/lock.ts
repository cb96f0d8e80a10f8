import { Option } from 'clipanion';
import { checkLock, updateLock } from '../api/lock.js';
import type { Manual } from '../terminal/manual.js';
import { printable } from '../terminal/style.js';
import { BaseCommand, jsonOption } from './command.js';

export class LockCommand extends BaseCommand {
  static override paths = [['lock']];
  static manual: Manual = {
    group: 'Projects',
    summary: 'Write packbridge.lock, with a digest of every download',
    details:
      'It locks the manager, the runtimes and the tools that the project pins, for every published platform, and keeps the entries that still satisfy their pins.',
    examples: [
      ['Create or update the lock', 'lock'],
      ['Fail in CI if it is out of date', 'lock --check'],
    ],
  };

  check = Option.Boolean('--check', false, {
    description: 'Write nothing, and fail if the lock is out of date',
  });
  platforms = Option.Array('--platform', {
    description: 'Lock or check only <os>-<arch>[-musl]; may be repeated',
  });
  json = jsonOption();

  async execute(): Promise<void> {
    const result = await this.inSession((session) =>
      (this.check ? checkLock : updateLock)(session, { platforms: this.platforms }),
    );
    this.printTable(
      result.releases.map(({ name, version, platforms }) => [
        `${name}@${printable(version)}`,
        platforms.length > 0 ? `${platforms.length} ${platforms.length === 1 ? 'build' : 'builds'}` : '',
      ]),
    );
    this.print(result.changed ? `Wrote ${result.path}` : `${result.path} is up to date.`);
    this.printJson(result);
  }
}
