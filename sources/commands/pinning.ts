import { Option } from 'clipanion';
import { isEnum } from 'typanion';
import { spawnCommand } from '../api/spawn.js';
import type { Pinned } from '../api/types.js';
import type { Session } from '../resolve/session.js';
import { pinOf } from '../resolve/session.js';
import { findRuntime, findTool, NODE, pureRuntime } from '../tools/tool.js';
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

  /** Writes each pin in turn, and gives the status of the first install that fails. */
  protected async pinAndInstall<Item extends { readonly name: string }>(
    items: readonly Item[],
    pin: (session: Session, item: Item) => Promise<Pinned>,
  ): Promise<{ pinned: Pinned[]; status: number }> {
    const results = [];
    // Node goes first, since a manager's install runs on it.
    for (const item of items.toSorted((a, b) => Number(b.name === NODE.name) - Number(a.name === NODE.name)))
      results.push(await this.pinOne((session) => pin(session, item)));
    return {
      pinned: results.map(({ pinned }) => pinned),
      status: results.find(({ status }) => status !== 0)?.status ?? 0,
    };
  }

  /** Writes one pin, says where, and runs a manager's install. Gives that install's status. */
  private async pinOne(
    pin: (session: Session) => Promise<Pinned>,
  ): Promise<{ pinned: Pinned; status: number }> {
    let isRuntime = false;
    const pinned = await this.inSession(
      async (session) => {
        const result = await pin(session);
        isRuntime = await session.reopen('.', async (changed) => isOnlyRuntime(changed, result.name));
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
