// The commands that change and check a project's pins.

import { Option } from 'clipanion';
import { isEnum } from 'typanion';
import { PackbridgeError } from '../../base/error.js';
import { TOOL_NAMES } from '../../config/catalog/tool.js';
import { releaseId } from '../../download/registry/release.js';
import { spawnCommand } from '../../features/calls.js';
import { installGlobally } from '../../features/installing.js';
import { checkLock, updateLock } from '../../features/locking.js';
import type { Changed, Install } from '../../features/pins/change.js';
import { changePins, installsFor } from '../../features/pins/change.js';
import type { Move } from '../../features/pins/move.js';
import { isManagerPin } from '../../features/pins/move.js';
import type { PinStatus } from '../../features/pins/up.js';
import { currentVersion, findOutdated, planUp, statusOf } from '../../features/pins/up.js';
import { planUse } from '../../features/pins/use.js';
import type { Installed, PinChange } from '../../features/public-types.js';
import { parseSpec } from '../../project/manifest/spec.js';
import { isExact, isManifestPin } from '../../project/places/place.js';
import type { Session } from '../../resolve/session.js';
import { printable } from '../terminal/layout.js';
import type { Manual } from '../terminal/manual.js';
import { BaseCommand, jsonOption } from './command.js';

/** What `use` and `up` share: change pins, then run the newly pinned manager's install. */
abstract class PinningCommand extends BaseCommand {
  noInstall = Option.Boolean('--no-install', false, {
    description: "Write the pin, and skip the manager's install",
  });
  hash = Option.String('--hash', {
    description: 'The digest to pin: sha512 (the default), sha256 or none',
    validator: isEnum(['sha512', 'sha256', 'none'] as const),
  });
  dryRun = Option.Boolean('--dry-run', false, { description: 'Only list the edits' });
  json = jsonOption();

  /** Makes the moves, lists the edits, and runs each manager's install. Gives the status of the first install that fails. */
  protected async changeAndInstall(
    plan: (session: Session) => Promise<Move[]>,
  ): Promise<Changed & { status: number }> {
    const { hash, dryRun, noInstall } = this;
    const { installs, ...changed } = await this.inSession(
      async (session) => {
        const moves = await plan(session);
        const unedited = await describeUnedited(moves, dryRun);
        const result = await changePins(session, moves, { hash, dryRun, installs: !noInstall });
        this.print(...[...describeChanges(moves, result.changes, dryRun), ...unedited].map(printable));
        return {
          ...result,
          installs: dryRun || noInstall ? [] : await installsFor(session, moves, result.pins),
        };
      },
      (id) => `Installing ${id} in the project...`,
    );
    let status = 0;
    for (const install of installs) {
      const own = await this.install(install);
      status ||= own;
    }
    return { ...changed, status };
  }

  private async install({ command, cwd, previous = 'unknown' }: Install): Promise<number> {
    this.print('');
    const env = { ...this.context.env, COREPACK_MIGRATE_FROM: previous };
    const stdio = [this.context.stdio[0], ...this.childOutput()];
    return (
      (await spawnCommand(command, ['install'], { ...this.callOptions(), env, cwd }, stdio)).exitCode ?? 1
    );
  }
}

/** A line for each pin whose version or text stays as it is. Ask before the download, which changes what a range means. */
async function describeUnedited(moves: readonly Move[], isDryRun: boolean): Promise<string[]> {
  const lines = new Set<string>();
  for (const move of moves) {
    const { release, target, old, keepsText, isUpdate, heldBy } = move;
    const id = releaseId(release);
    const current = keepsText
      ? await currentVersion(move.session, target)
      : old?.path === target.path && isExact(old) && old.specs[0].value;
    if (heldBy) lines.add(`${heldBy.where} keeps ${release.name} at ${release.version}.`);
    if (current !== release.version) {
      if (keepsText)
        lines.add(
          `${target.where} keeps its text, which ${isDryRun ? 'would stand' : 'now stands'} for ${id}.`,
        );
    } else if (isUpdate)
      lines.add(
        heldBy ? `There is nothing to move for ${release.name}.` : `${id} is the newest of its line.`,
      );
    else if (isDryRun) lines.add(`${target.path} has ${id} already.`);
    else if (!isManagerPin(target)) lines.add(`Pinned ${id} in ${target.path}`);
  }
  return [...lines];
}

/** As under Corepack, the new pin of a manager gets no line beyond "Installing…". */
function describeChanges(moves: readonly Move[], changes: readonly PinChange[], isDryRun: boolean): string[] {
  const targets = new Map(moves.map(({ target }) => [`${target.name} ${target.path}`, target]));
  const isOnlyManager = moves.filter(({ target }) => isManifestPin(target)).length === 1;
  return changes.flatMap(({ name, path, field, from, to }) => {
    const place = field ? `${path} (${field})` : path;
    const target = targets.get(`${name} ${path}`);
    if (!isDryRun && isOnlyManager && target && isManifestPin(target) && /packageManager$/.test(field ?? ''))
      return [];
    if (!isDryRun && target && target.field === (field ?? undefined))
      return `Pinned ${name}@${to} in ${path}`;
    if (to === null) return `${isDryRun ? 'Would remove' : 'Removed'} ${name} ${from} from ${place}`;
    if (from === null) return `${isDryRun ? 'Would pin' : 'Pinned'} ${name}@${to} in ${place}`;
    if (from === to) return `${isDryRun ? 'Would update' : 'Updated'} ${name} ${to} in ${place}`;
    return `${isDryRun ? 'Would move' : 'Moved'} ${name} from ${from} to ${to} in ${place}`;
  });
}

export class UseCommand extends PinningCommand {
  static override paths = [['use']];
  static manual: Manual = {
    group: 'Projects',
    operands: '<name[@version]>…',
    summary: 'Pin a release in the project, and run its install',
    details:
      "It writes the exact version and its hash into the nearest manifest, or the workspace's root, and changes no other byte. Where there is no manifest, it creates one. A version that lives in a file such as `.nvmrc` is changed there. Copies of the pin and `packbridge.lock` move with it, all or none. The manager's install gets the earlier pin in `COREPACK_MIGRATE_FROM`.",
    examples: [
      ['Pin the newest pnpm 10', 'use pnpm@10'],
      ['Pin modern Yarn, and install nothing', 'use yarn@stable --no-install'],
      ['Pin Node and pnpm', 'use node@22 pnpm@10'],
      ["Give a workspace's member its own Node", 'use --here node@22'],
    ],
    completes: TOOL_NAMES,
  };

  global = Option.Boolean('-g,--global', false, {
    description: 'Make it your default instead, as `install -g` does',
  });
  here = Option.Boolean('--here', false, {
    description: "Pin the nearest package, and not the workspace's root",
  });
  specs = Option.Rest({ required: 1 });

  async execute(): Promise<number> {
    if (this.global && (this.here || this.dryRun))
      throw new PackbridgeError(
        'USAGE',
        '`use -g` changes no project, so it takes neither --here nor --dry-run.',
        'Leave one of them out.',
      );
    if (this.global) {
      const install = (session: Session): Promise<Installed[]> =>
        installGlobally(session, this.specs, { activate: true });
      this.printJson({ releases: await this.inSession(install, (id) => `Installing ${id}...`) });
      return 0;
    }
    const specs = this.specs.map((text) => parseSpec(text));
    const { pins, changes, status } = await this.changeAndInstall((session) => planUse(session, specs, this));
    this.printJson(pins.length > 1 ? { pins, changes } : { ...pins[0], changes });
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
      "Without names, it moves the manager's, or in a project that pins none, the runtimes'. The line is the range in `devEngines`, or else the pin's major version, within any range in `engines`. For another major, run `use`.",
    examples: [
      ['Update the pin, and install', 'up'],
      ['See where Node and pnpm would move', 'up node pnpm --dry-run'],
      ["Move the root's Node and every member's", 'up -r node'],
    ],
    completes: TOOL_NAMES,
  };

  recursive = recursiveOption();
  names = Option.Rest();

  async execute(): Promise<number> {
    const statuses: PinStatus[] = [];
    const { pins, changes, status } = await this.changeAndInstall(async (session) => {
      const moves = await planUp(session, this.names, { isRecursive: this.recursive, hash: this.hash });
      for (const move of this.dryRun ? moves : []) statuses.push(await statusOf(move));
      return moves;
    });
    const isList = this.names.length > 0 || this.recursive || pins.length > 1;
    this.printJson(this.dryRun ? { pins: statuses, changes } : { ...(isList ? { pins } : pins[0]), changes });
    return status;
  }
}

function recursiveOption(): boolean {
  return Option.Boolean('-r,--recursive', false, {
    description: "Cover the own pins of the workspace's members too",
  });
}

export class OutdatedCommand extends BaseCommand {
  static override paths = [['outdated']];
  static manual: Manual = {
    group: 'Projects',
    summary: 'Show how far each pin is behind',
    details: 'It exits with 1 if `up` could move any of them.',
    examples: [['Check the manager and the runtimes', 'outdated']],
  };

  recursive = recursiveOption();
  json = jsonOption();

  async execute(): Promise<number> {
    const { bold, yellow } = this.context.style;
    const pins = await this.inSession((session) => findOutdated(session, this.recursive));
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
      'It locks the manager, the runtimes and the tools that the project pins, and keeps the entries that still satisfy their pins. It covers every published platform, unless the lock was made with `--platform`: such a lock stays limited.',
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
      result.releases.map(({ name, version, folder, platforms }) => [
        `${name}@${printable(version)}`,
        platforms.length > 0 ? `${platforms.length} ${platforms.length === 1 ? 'build' : 'builds'}` : '',
        folder === '.' ? '' : printable(folder),
      ]),
    );
    this.print(result.changed ? `Wrote ${result.path}` : `${result.path} is up to date.`);
    this.printJson(result);
  }
}
