import { Option } from 'clipanion';
import { isEnum } from 'typanion';
import { spawnCommand } from '../api/spawn.js';
import type { Pinned } from '../api/types.js';
import type { Session } from '../resolve/session.js';
import { pinOf, reopen } from '../resolve/session.js';
import { findRuntime, findTool, pureRuntime } from '../tools/tool.js';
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

  /** Writes one pin, says where, and runs a manager's install. Gives that install's status. */
  protected async pinAndInstall(
    pin: (session: Session) => Promise<Pinned>,
  ): Promise<{ pinned: Pinned; status: number }> {
    let isRuntime = false;
    const pinned = await this.inSession(
      async (session) => {
        const result = await pin(session);
        isRuntime = await reopen(session, '.', async (changed) => isOnlyRuntime(changed, result.name));
        return result;
      },
      (id) => `Installing ${id} in the project...`,
    );
    if (isRuntime) this.print(`Pinned ${pinned.name}@${pinned.version} in ${pinned.path}`);
    const hasInstall = findTool(pinned.name) && !isRuntime && !this.noInstall;
    return { pinned, status: hasInstall ? await this.install(pinned) : 0 };
  }

  private async install({ name, reference, previous = 'unknown' }: Pinned): Promise<number> {
    this.print('');
    const env = { ...this.context.env, COREPACK_MIGRATE_FROM: previous };
    const { exitCode } = await spawnCommand(
      `${name}@${reference}`,
      ['install'],
      { ...this.callOptions(), env },
      [this.context.stdio[0], ...this.childOutput()],
    );
    return exitCode ?? 1;
  }
}

/** Bun is the project's manager only if the manifest says so. */
function isOnlyRuntime(session: Session, name: string): boolean {
  return Boolean(
    pureRuntime(name) ?? (findRuntime(name) && !pinOf(session)?.specs.some((spec) => spec.name === name)),
  );
}
