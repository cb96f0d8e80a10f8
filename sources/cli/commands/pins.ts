// The commands that change and check a project's pins.

import { Option } from 'clipanion';
import { isEnum } from 'typanion';
import { findRuntime, findTool, getTool, NODE, pureRuntime, TOOL_NAMES } from '../../config/catalog/tool.js';
import { spawnCommand } from '../../features/calls.js';
import { installGlobally } from '../../features/installing.js';
import { checkLock, updateLock } from '../../features/locking.js';
import { pinSpec } from '../../features/pinning.js';
import type { Installed, Pinned } from '../../features/public-types.js';
import type {} from '../../features/toolchain.js';
import { findOutdated, pinsToUpdate, previewUpdates, updatePin } from '../../features/updating.js';
import { parseSpec } from '../../project/manifest/spec.js';
import type { Place } from '../../project/places/place.js';
import { managerPins, type Session } from '../../resolve/session.js';
import { printable } from '../terminal/layout.js';
import type { Manual } from '../terminal/manual.js';
import { BaseCommand, jsonOption } from './command.js';

/** What `use` and `up` share: write a pin, then run the newly pinned manager's install. */
abstract class PinningCommand extends BaseCommand {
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
        isRuntime = isOnlyRuntime(await session.open('.'), result.name);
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
    pureRuntime(name) ?? (findRuntime(name) && !managerPins(session).some((pin) => pin.name === name)),
  );
}

export class UseCommand extends PinningCommand {
  static override paths = [['use']];
  static manual: Manual = {
    group: 'Projects',
    operands: '<name[@version]>…',
    summary: 'Pin a release in the project, and run its install',
    details:
      "It writes the exact version and its hash into the nearest manifest, or the workspace's root, and changes no other byte. Where there is no manifest, it creates one. A version that lives in a file such as `.nvmrc` is changed there, and `packbridge.lock` is kept current. The manager's install gets the earlier pin in `COREPACK_MIGRATE_FROM`.",
    examples: [
      ['Pin the newest pnpm 10', 'use pnpm@10'],
      ['Pin modern Yarn, and install nothing', 'use yarn@stable --no-install'],
      ['Pin Node and pnpm', 'use node@22 pnpm@10'],
    ],
    completes: TOOL_NAMES,
  };

  global = Option.Boolean('-g,--global', false, {
    description: 'Make it your default instead, as `install -g` does',
  });
  specs = Option.Rest({ required: 1 });

  async execute(): Promise<number> {
    if (this.global) {
      const install = (session: Session): Promise<Installed[]> =>
        installGlobally(session, this.specs, { activate: true });
      this.printJson({ releases: await this.inSession(install, (id) => `Installing ${id}...`) });
      return 0;
    }
    const specs = this.specs.map((text) => parseSpec(text));
    // A name that is unknown stops the command before the first pin is written.
    for (const { name, kind } of specs) if (kind !== 'url') getTool(name);
    const { pinned, status } = await this.pinAndInstall(specs, (session, spec) =>
      pinSpec(session, spec, this.hash),
    );
    this.printJson(pinned.length > 1 ? { pins: pinned } : pinned[0]);
    return status;
  }
}

export class UpCommand extends PinningCommand {
  static override paths = [['up']];
  static manual: Manual = {
    group: 'Projects',
    operands: '[name…]',
    summary: "Move the project's pins to the newest release of their line",
    details:
      "Without names, it moves the manager's, or in a project that pins none, the runtimes'. The line is the range in `devEngines`, or else the pin's major version. For another major, run `use`.",
    examples: [
      ['Update the pin, and install', 'up'],
      ['See where Node and pnpm would move', 'up node pnpm --dry-run'],
    ],
    completes: TOOL_NAMES,
  };

  dryRun = Option.Boolean('--dry-run', false, { description: 'Only say where each pin would move' });
  names = Option.Rest();

  async execute(): Promise<number> {
    if (this.dryRun) return this.preview();
    // All names are checked before the first pin moves.
    const pins = await this.inSession((session) => pinsToUpdate(session, this.names));
    const { pinned, status } = await this.pinAndInstall(pins, async (session, { name }) =>
      updatePin(session, (await pinsToUpdate(session, [name]))[0] as Place, this.hash),
    );
    this.printJson(this.names.length > 0 || pinned.length > 1 ? { pins: pinned } : pinned[0]);
    return status;
  }

  private async preview(): Promise<number> {
    const pins = await this.inSession((session) => previewUpdates(session, this.names));
    this.print(
      ...pins.map(({ name, current, wanted, path }) =>
        current === wanted
          ? `${name}@${current} is the newest of its line.`
          : `Would move ${name} from ${current} to ${wanted} in ${path}`,
      ),
    );
    this.printJson({ pins });
    return 0;
  }
}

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
