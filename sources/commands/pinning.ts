import { Option } from 'clipanion';
import { isEnum } from 'typanion';
import { spawnCommand } from '../api/spawn.js';
import type { Pinned } from '../api/types.js';
import type { Session } from '../resolve/session.js';
import { findTool, pureRuntime } from '../tools/tool.js';
import { BaseCommand, jsonOption } from './command.js';

/** What `use` and `up` share: write a pin, then run the newly pinned manager's install. */
export abstract class PinningCommand extends BaseCommand {
  noInstall = Option.Boolean('--no-install', false, {
    description: "Write the pin, and skip the manager's install",
  });
  hash = Option.String('--hash', {
    description: 'The digest to pin: sha512 (the default), sha256 or none',
    validator: isEnum(['sha512', 'sha256', 'none'] as const),
  });
  json = jsonOption();

  protected abstract pin(session: Session): Promise<Pinned>;

  async execute(): Promise<number> {
    const pinned = await this.inSession(
      (session) => this.pin(session),
      (id) => `Installing ${id} in the project...`,
    );
    const hasInstall = findTool(pinned.name) && !pureRuntime(pinned.name);
    const status = hasInstall && !this.noInstall ? await this.install(pinned) : 0;
    this.printJson(pinned);
    return status;
  }

  private async install({ name, reference, previous = 'unknown' }: Pinned): Promise<number> {
    this.print('');
    const env = { ...this.context.env, COREPACK_MIGRATE_FROM: previous };
    const stdout = this.json ? 2 : 1;
    const { exitCode } = await spawnCommand(
      `${name}@${reference}`,
      ['install'],
      { ...this.callOptions(), env },
      [0, stdout, 2],
    );
    return exitCode ?? 1;
  }
}
