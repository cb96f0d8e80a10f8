// Carries out the moves that `use` or `up` has planned: every place changes, or none does.

import { dirname, join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { fallBackTo } from '../../base/error.js';
import { asOneLine } from '../../base/text.js';
import type { Draft } from '../../base/user-files.js';
import { editFiles, previewEdits } from '../../base/user-files.js';
import { findTool, lineOf, pastEndOfLife } from '../../config/catalog/tool.js';
import { silenced, warn } from '../../config/context.js';
import { describeRelease } from '../../download/registry/listings.js';
import { releaseId } from '../../download/registry/release.js';
import { findLock, folderKey } from '../../project/lockfiles/packbridge-lock.js';
import { LOCK_FILE } from '../../project/manifest/project.js';
import { workspaceRoot } from '../../project/manifest/workspace.js';
import type { Place } from '../../project/places/place.js';
import { isManifestPin } from '../../project/places/place.js';
import { describeEntry } from '../../resolve/choice/cached.js';
import { runsOn } from '../../resolve/choice/rules.js';
import type { Session } from '../../resolve/session.js';
import type { Entry } from '../../store/cache/entry.js';
import { requiredNodeOf } from '../../store/cache/entry.js';
import { findReleaseFacts } from '../../store/cache/release-facts.js';
import { tryBriefly } from '../../store/install/optional-requests.js';
import { announce } from '../installing.js';
import type { MovedPins } from '../locking.js';
import { draftLock, hasLock } from '../locking.js';
import type { PinChange, Pinned, PinOptions } from '../public-types.js';
import type { Download } from './download.js';
import { downloadOf } from './download.js';
import type { DraftedMove } from './edits.js';
import { draftMove } from './edits.js';
import { leftBehind } from './left-behind.js';
import type { Move } from './move.js';
import { isManagerPin, nodeAfter } from './move.js';

export interface ChangeOptions extends Pick<PinOptions, 'hash' | 'dryRun'> {
  /** The caller runs each manager's install afterwards, so what that install mends is not named. */
  readonly installs?: boolean;
}

export interface Changed {
  /** One for each move, in their order. */
  readonly pins: Pinned[];
  readonly changes: PinChange[];
}

/** Works the whole change out, then downloads, then writes. It warns of each place that is left behind. */
export async function changePins(
  session: Session,
  moves: readonly Move[],
  options: ChangeOptions,
): Promise<Changed> {
  const steps = moves.map((move) => ({ move, download: downloadOf(move) }));
  // Whatever can be refused is refused here, before any download.
  const preview = await previewEdits((draft) => draftChange(session, draft, steps, options, true));
  if (!options.dryRun) await downloadAll(steps);
  const { warnings, ...changed } = options.dryRun
    ? preview
    : await editFiles((draft) => draftChange(session, draft, steps, options, false));
  for (const warning of new Set(warnings)) warn(session, warning);
  return changed;
}

interface Step {
  readonly move: Move;
  readonly download: Download;
}

async function downloadAll(steps: readonly Step[]): Promise<void> {
  const announced = new Set<string>();
  for (const { move, download } of steps.filter((step) => !step.move.isLink)) {
    const { session, release } = move;
    const isFirst = !announced.has(releaseId(release));
    announced.add(releaseId(release));
    if (isFirst) announce(session, move.isUpdate ? { ...release, hash: undefined } : release);
    const entry = await download.fetch();
    if (!isFirst) continue;
    await warnIfUnsupported(session, entry);
    const required = requiredNodeOf(session.inputs, entry);
    const node =
      required &&
      (
        await nodeAfter(
          silenced(session),
          steps.map((step) => step.move),
          { name: release.name, kind: 'any', value: '' },
        )
      )?.version();
    if (node && !runsOn(node, required))
      warn(
        session,
        `${releaseId(entry)} needs Node ${required}, but Node is ${node} here. \`packbridge use node@<version>\` pins another.`,
      );
  }
}

/** The registry is asked briefly, since a cached release can be pinned without it. */
async function warnIfUnsupported(session: Session, entry: Entry): Promise<void> {
  const { name, version } = entry;
  const tool = findTool(name);
  const date = tool && pastEndOfLife(tool, version);
  if (date)
    warn(session, `${releaseId(entry)} reached its end of life on ${date}, and gets no security fixes.`);
  const stored = tool && describeEntry(session, entry, await findReleaseFacts(session, tool));
  const asked = lineOf(name, version)?.package
    ? await tryBriefly(silenced(session), (hurried) => describeRelease(hurried, name, version)).catch(
        fallBackTo(undefined),
      )
    : undefined;
  const { deprecated } = asked ?? stored ?? {};
  if (deprecated) warn(session, `${releaseId(entry)} is deprecated: ${asOneLine(deprecated)}`);
}

async function draftChange(
  outer: Session,
  draft: Draft,
  steps: readonly Step[],
  { hash, installs = false }: ChangeOptions,
  isPreview: boolean,
): Promise<Changed & { warnings: string[] }> {
  // The real edit repeats the preview, and would repeat its warnings.
  const open = async (folder: string): Promise<Session> => {
    const opened = await outer.open(folder, draft.unsaved);
    return isPreview ? opened : silenced(opened);
  };
  const drafted: (DraftedMove & { move: Move })[] = [];
  for (const { move, download } of steps)
    drafted.push({ move, ...(await draftMove(await open(move.target.folder), draft, move, download, hash)) });

  const moves = steps.map(({ move }) => move);
  const idOf = ({ name, path, field }: Pick<Place, 'name' | 'path' | 'field'>): string =>
    `${name} ${field} ${outer.inputs.realPath(path)}`;
  const withOwnLock = drafted
    .flatMap(({ followers }) => followers)
    .filter(({ folder }) => outer.inputs.isFile(join(folder, LOCK_FILE)));
  const versions = new Map(
    drafted.flatMap(({ move, followers }) => followers.map((place) => [idOf(place), move.release.version])),
  );
  const moved: MovedPins = {
    folders: [...new Set([...moves.map(({ target }) => target), ...withOwnLock].map(({ folder }) => folder))],
    versionOf: (pin) => versions.get(idOf(pin)),
    isPreview,
  };
  const changes = [...drafted.flatMap((step) => step.changes), ...(await draftLocks(outer, draft, moved))];
  const warnings = drafted.flatMap((step) => step.warnings);
  for (const step of drafted)
    warnings.push(
      ...(await leftBehind(silenced(await open(step.move.target.folder)), step.move, step.changes, {
        hash,
        installs: installs && moves.some(installsPnpm),
      })),
    );
  return {
    pins: drafted.map(({ pinned }) => ({
      ...pinned,
      ...(isPreview && { reference: pinned.version }),
      changes: changes.filter(({ name }) => name === pinned.name),
    })),
    changes,
    warnings,
  };
}

function installsPnpm({ release }: Move): boolean {
  return release.name === 'pnpm';
}

/** Brings up to date each lock that covers a moved pin. A project without a lock gets none. */
async function draftLocks(outer: Session, draft: Draft, moved: MovedPins): Promise<PinChange[]> {
  const changes: PinChange[] = [];
  const done = new Set<string | undefined>();
  // A folder that gets a manager's pin may become a project of its own, and so leave the lock that has covered it.
  const old = await findLock(outer);
  const wasCovered = old && moved.folders.some((folder) => old.folders[folderKey(old.path, folder)]);
  for (const folder of wasCovered ? [...moved.folders, dirname(old.path)] : moved.folders) {
    const session = await outer.open(folder, draft.unsaved);
    const lock = await findLock(session, folder);
    if (done.has(lock?.path) || !(await hasLock(session))) continue;
    done.add(lock?.path);
    const { path, before, after } = await draftLock(session, draft, { moved });
    for (const key of new Set([before, after].flatMap(Object.keys))) {
      for (const name of Object.keys({ ...before[key], ...after[key] })) {
        const [from, to] = [before[key]?.[name], after[key]?.[name]];
        const field = `folders[${JSON.stringify(key)}].${name}`;
        if (!isDeepStrictEqual(from, to))
          changes.push({ name, path, field, from: from?.version ?? null, to: to?.version ?? null });
      }
    }
  }
  return changes;
}

/** A manager's install, to run after its pin has changed. */
export interface Install {
  readonly command: string;
  readonly cwd: string;
  readonly previous: string | undefined;
}

/** The install of each folder's new manager: here, or beside the pin if this folder is no part of that package or workspace. */
export async function installsFor(
  session: Session,
  moves: readonly Move[],
  pins: readonly Pinned[],
): Promise<Install[]> {
  const { inputs, project } = session;
  const nearest = project.manifests()[0]?.folder ?? inputs.cwd;
  const workspace = await workspaceRoot(inputs, nearest);
  const installs = new Map<string, Install>();
  for (const [index, { target, keepsText }] of moves.entries()) {
    const { name, reference, previous } = pins[index] as Pinned;
    if (!findTool(name) || !isManagerPin(target)) continue;
    const isElsewhere = isManifestPin(target) && target.folder !== nearest && target.folder !== workspace;
    const cwd = isElsewhere ? target.folder : inputs.cwd;
    // The install at a workspace's root covers its members.
    if (cwd !== inputs.cwd && installs.has(inputs.cwd)) continue;
    // A version on the command line would outrank a range, and pnpm would then not record it.
    installs.set(cwd, { command: keepsText ? name : `${name}@${reference}`, cwd, previous });
  }
  return [...installs.values()];
}
