// Makes the edits of one move in a draft: the pin, its copies, and the version that pnpm has locked for itself.

import major from 'semver/functions/major.js';
import validVersion from 'semver/functions/valid.js';
import { redact } from '../../base/error.js';
import type { Hash } from '../../base/hash.js';
import { decodeText, encodeText } from '../../base/text.js';
import type { Draft } from '../../base/user-files.js';
import { lineOf } from '../../config/catalog/tool.js';
import { releaseId } from '../../download/registry/release.js';
import { blankManifest } from '../../project/edit/manifest.js';
import { editPlace } from '../../project/edit/place.js';
import {
  allows,
  checkDevEngines,
  onOtherManager,
  readDevEngines,
} from '../../project/manifest/dev-engines.js';
import { readManifestFile } from '../../project/manifest/manifest.js';
import type { Spec } from '../../project/manifest/spec.js';
import { formatReference, formatSpec, isUrl } from '../../project/manifest/spec.js';
import type { PlaceList } from '../../project/places/list.js';
import { listPlaces, membersPins, placesOfFolder } from '../../project/places/list.js';
import { entriesPlace, managerPinsAmong, newField } from '../../project/places/manifest-fields.js';
import type { Place } from '../../project/places/place.js';
import {
  allowing,
  allowsButForLimit,
  enforcedRanges,
  isExact,
  isManifestPin,
  isSamePlace,
} from '../../project/places/place.js';
import type { Session } from '../../resolve/session.js';
import type { PinChange, Pinned } from '../public-types.js';
import type { Download, HashChoice } from './download.js';
import type { Copy, Move } from './move.js';
import { copiesOf, isAhead, isManagerPin } from './move.js';

export interface DraftedMove {
  readonly pinned: Omit<Pinned, 'changes'>;
  readonly changes: readonly PinChange[];
  /** The places whose entries in `packbridge.lock` get the new version. */
  readonly followers: readonly Place[];
  readonly warnings: readonly string[];
}

interface Edit extends Copy {
  readonly hash: Hash | undefined;
}

/** `session` has to read through the draft. */
export async function draftMove(
  session: Session,
  draft: Draft,
  move: Move,
  download: Download,
  choice: HashChoice,
): Promise<DraftedMove> {
  const { release, target, old } = move;
  const { name, version } = release;
  const list = await listPlaces(session, target.folder);
  const isManager = isManagerPin(target);
  const ownPlaces = list.byFolder.get(list.root) ?? [];
  const specOf = ({ place, alternative }: Copy): Spec => place.specs[alternative] ?? place.specs[0];
  const hasItsHash = (copy: Copy): boolean =>
    specOf(copy).value === version && specOf(copy).hash !== undefined;

  const pins = move.keepsText ? [] : await pinPlaces(session, move, ownPlaces);
  const copies = (old && !move.isLink ? copiesOf(session, list, old, isManager) : []).filter(
    (copy) =>
      !pins.some(({ place }) => isSamePlace(place, copy.place)) &&
      !(move.isUpdate && (hasItsHash(copy) || isAhead(specOf(copy), version))) &&
      canHold(copy, version) &&
      rangesLimitedBy(list, copy).every(
        (range) => isSamePlace(range, target) || allowsButForLimit(range, version),
      ),
  );
  const hashed = [...pins, ...copies].filter(hasItsHash);
  const hash = isManifestPin(target) ? await download.hash(choice, hashed.length > 0) : undefined;
  const edits: Edit[] = [];
  for (const copy of [...pins, ...copies]) {
    if (copy.takesPinsHash) edits.push({ ...copy, hash });
    else
      edits.push({
        ...copy,
        hash: specOf(copy).hash && (hash ?? (await download.hash(undefined, hashed.length > 0))),
      });
  }

  const changes: PinChange[] = [];
  const warnings: string[] = [];
  for (const edit of edits) {
    const { place, alternative } = edit;
    const before = specOf(edit);
    if (!(await editPlace(session, draft, place, formatReference(version, edit.hash), alternative))) continue;
    const from =
      before.name === name ? before.value : releaseId({ name: before.name, version: before.value });
    changes.push({
      name,
      path: place.path,
      field: place.field ?? null,
      from: redact(from) || null,
      to: redact(version),
    });
    if (before.hash && hasItsHash(edit) && (await download.contradicts(before.hash)))
      warnings.push(
        `The hash of ${releaseId(release)} in ${place.where} was of other bytes than the new one. If you did not expect that, find out why before you commit.`,
      );
  }
  changes.push(...(await unlockPnpm(session, draft, move)));

  // A member's range has to give the release that the root now runs.
  const ranges = isManager
    ? membersPins(list).filter((pin) => pin.name === name && allowing(pin, version))
    : [];
  const earlier = isManifestPin(target) ? managerPinsAmong(ownPlaces)[0] : old;
  const previous =
    earlier &&
    (earlier.kind === 'packageManager' && earlier.specs[0].kind === 'tag'
      ? earlier.specs[0].value
      : formatSpec(earlier.specs[0]));
  return {
    pinned: {
      name,
      version,
      reference: formatReference(version, move.keepsText ? undefined : hash),
      path: target.path,
      ...(previous && { previous }),
    },
    changes,
    followers: [target, ...edits.flatMap((edit) => [edit.place, ...rangesLimitedBy(list, edit)]), ...ranges],
    warnings,
  };
}

/**
 * Only a manifest's fields for managers take a URL, and a member's pin has to stay within its own `devEngines` range.
 * A copy that cannot move is named with whatever else is left behind.
 */
function canHold({ place, alternative }: Copy, version: string): boolean {
  const { limit } = place;
  const isAllowed =
    !limit ||
    enforcedRanges(limit).length === 0 ||
    allowing(limit, version) ||
    limit.specs.some(({ value }) => value === place.specs[0].value);
  return (
    Boolean(isAllowed) &&
    (!isUrl(version) || isManifestPin(place)) &&
    place.locate?.(alternative) !== undefined
  );
}

/** The pin `^10` beside an exact version in `devEngines`, say. That version may move only within it, and takes its lock along. */
function rangesLimitedBy(list: PlaceList, { place }: Copy): Place[] {
  return (list.byFolder.get(place.folder) ?? []).filter(
    ({ limit, specs }) => limit && isSamePlace(limit, place) && specs[0].kind === 'range',
  );
}

/** Which of several alternatives a new version replaces: the exact one of its major version, else one that the old pin allowed. */
function replacedAmong(specs: readonly Spec[], { release, old }: Move): Spec | undefined {
  const next = validVersion(release.version);
  const sameMajor = specs.find(
    ({ kind, value }) => kind === 'version' && next && major(value) === major(next),
  );
  return sameMajor ?? specs.find(({ value }) => old && allowing(old, value)) ?? specs[0];
}

/**
 * The places that get the new version whatever they held. In a manifest, an exact entry in `devEngines` is updated. A
 * range there is a rule that someone wrote, so it stays, and `packageManager` holds the pin.
 */
async function pinPlaces(session: Session, move: Move, places: readonly Place[]): Promise<Copy[]> {
  const { target, release } = move;
  if (!isManifestPin(target))
    return [{ place: target, alternative: target.specs.indexOf(replacedAmong(target.specs, move) as Spec) }];
  const { name, version } = release;
  const manifest = (await readManifestFile(session.inputs, target.path)) ?? blankManifest(target.folder);
  const entries = readDevEngines(session, manifest, 'packageManager');
  const spec: Spec = { name, kind: isUrl(version) ? 'url' : 'version', value: version };
  const own = entries.filter((entry) => entry.spec.name === name);
  const exact = own.filter((entry) => isExact({ specs: [entry.spec] }));
  const replaced = replacedAmong(
    exact.map((entry) => entry.spec),
    move,
  );
  const updated =
    exact.find((entry) => allows(entry, spec)) ??
    (entries.some((entry) => allows(entry, spec))
      ? undefined
      : exact.find((entry) => entry.spec === replaced));
  const isOther = entries.length > 0 && own.length === 0;
  if (!updated)
    checkDevEngines(
      session,
      manifest,
      entries,
      spec,
      isOther ? onOtherManager(entries.at(-1)?.onFail) : undefined,
    );

  const present = places.find(({ kind }) => kind === 'packageManager');
  const field = {
    place: { ...newField(manifest, name, 'packageManager'), ...(present && { specs: present.specs }) },
    alternative: 0,
    takesPinsHash: true,
  };
  const place = updated && entriesPlace(manifest, entries, name);
  if (!updated || !place) return [field];
  const takesPinsHash = (!present && own.length === 1) || lineOf(name, version)?.warnsOfTwoFields;
  return [
    { place, alternative: own.indexOf(updated), takesPinsHash },
    ...(present || own.length > 1 ? [field] : []),
  ];
}

/**
 * pnpm goes by a range in `devEngines` before `packageManager`, and never moves the version that it has locked within that
 * range. So that one entry of its lockfile is cleared, and pnpm writes it again on its next install.
 */
async function unlockPnpm(session: Session, draft: Draft, { target, release }: Move): Promise<PinChange[]> {
  const { name, version } = release;
  const places = name === 'pnpm' ? await placesOfFolder(session, target.folder) : [];
  const lock = places.find((place) => place.kind === 'pnpm-lock' && place.name === name);
  const from = lock?.specs[0].value ?? version;
  const isKept = places.some((place) => isManifestPin(place) && place.name === name && allowing(place, from));
  if (!lock || from === version || !isKept) return [];
  const isCleared = await draft.edit(lock.path, (bytes = Buffer.alloc(0)) => {
    const content = decodeText(bytes);
    const block = /^( {4}packageManagerDependencies:)(\r?\n)(?: {5,}.*\r?\n)*/m;
    return encodeText({ ...content, text: content.text.replace(block, '$1 {}$2') });
  });
  return isCleared ? [{ name, path: lock.path, field: 'packageManagerDependencies', from, to: null }] : [];
}
