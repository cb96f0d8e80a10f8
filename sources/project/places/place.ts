// A place is one spot in a project's files that states a version of a manager or runtime.

import satisfies from 'semver/functions/satisfies.js';
import validVersion from 'semver/functions/valid.js';
import intersects from 'semver/ranges/intersects.js';
import { PackbridgeError, redact } from '../../base/error.js';
import type { Hash } from '../../base/hash.js';
import type { DecodedText } from '../../base/text.js';
import { rangeOfAlias } from '../../config/catalog/aliases.js';
import { findTool, getTool } from '../../config/catalog/tool.js';
import type { FieldPath } from '../manifest/dev-engines.js';
import type { Manifest } from '../manifest/manifest.js';
import type { Spec } from '../manifest/spec.js';
import { formatSpec, parseVersion } from '../manifest/spec.js';

export interface Place {
  /** The manager or runtime. */
  readonly name: string;
  /** The value. Only `devEngines` can hold several alternatives. */
  readonly specs: readonly [Spec, ...Spec[]];
  readonly path: string;
  /** Such as `volta.node`. Unset for a file that holds only a version. */
  readonly field?: string | undefined;
  /** The folder that it applies to. A `volta.extends` file may lie elsewhere. */
  readonly folder: string;
  /** The file, with the field if the file is a manifest or pnpm's, for messages. */
  readonly where: string;
  readonly kind: PlaceKind;
  /**
   * `decides`: it is the pin, unless a stronger place is. `limits`: it is a range that the release has to be in; one
   * in `devEngines` is also the pin where nothing narrower is. `locks`: another tool has recorded an exact version.
   */
  readonly role: 'decides' | 'limits' | 'locks';
  /** Why the value or its file cannot be read. That stops a run only if this place is the pin. */
  readonly problem?: PackbridgeError | undefined;
  /** For a pin, its range in `devEngines`. With `>=22` there and `22.13.1` in `.nvmrc`, Node 22.13.1 runs. */
  readonly limit?: Place | undefined;
  /** For `devEngines.packageManager`, what happens to a manager that no entry allows. */
  readonly onFail?: string | undefined;
  /** It is in a file that is not meant for the whole team, such as `mise.local.toml`, so it is never locked. */
  readonly isPersonal?: boolean;
  /** For one of mise's files, the `mise.lock` that may have the exact version. */
  readonly lockfile?: string | undefined;
  /** For a lock, the digests that it has: by `<package>@<version>`, or by the URL of Node's archive. */
  readonly hashes?: Readonly<Record<string, Hash>>;
  /** Where an alternative's text lies, if it can be edited. Finding that out may be slow, so a launch never asks. */
  readonly locate?: ((alternative: number) => FieldLocation | TextLocation | undefined) | undefined;
}

type PlaceKind =
  | 'packageManager'
  | 'devEngines.packageManager'
  /** `devEngines.runtime` or `engines.runtime`. */
  | 'runtime'
  | 'version-file'
  | 'volta'
  | 'mise'
  | 'tool-versions'
  | 'proto'
  | 'pnpm-setting'
  /** Such as `engines.pnpm`. */
  | 'engines'
  | 'mise-lock'
  | 'pnpm-lock';

export interface FieldLocation {
  readonly manifest: Manifest;
  readonly field: FieldPath;
}

export interface TextLocation {
  readonly content: DecodedText;
  readonly start: number;
  readonly end: number;
}

/** What a place says, without where it is. */
export type Value = Pick<Place, 'specs' | 'problem'>;

/** The value that `parse` gives. If that fails, it is `invalid` with the problem, so that `use` can still replace it. */
export function valueFrom(invalid: Spec, parse: () => Spec): Value {
  try {
    return { specs: [parse()] };
  } catch (problem) {
    if (!(problem instanceof PackbridgeError)) throw problem;
    return { specs: [invalid], problem };
  }
}

/** `where` completes an error's sentence. */
export function parseValue(name: string, text: string, where: string): Value {
  return valueFrom({ name, kind: 'tag', value: text }, () => parseVersion(name, text, where));
}

/** Throws the problem of a place that has one. */
export function validated<Found extends Value | undefined>(place: Found): Found {
  if (place?.problem) throw place.problem;
  return place;
}

export function isManifestPin({ kind }: Place): boolean {
  return kind === 'packageManager' || kind === 'devEngines.packageManager';
}

/** Whether it leaves the version open, as `{"name": "pnpm"}` and an empty `.nvmrc` do. */
export function isOpen({ specs }: Value): boolean {
  return specs.some(({ kind }) => kind === 'any');
}

export function isExact({ specs }: Value): boolean {
  return specs.length === 1 && (specs[0].kind === 'version' || specs[0].kind === 'url');
}

/** The first of a pin's alternatives that a version satisfies, within the pin's limit. */
export function allowing(pin: Place, version: string): Spec | undefined {
  const isIn = (range = '*'): boolean => satisfies(version, range, { includePrerelease: true });
  return pin.specs.find((spec) =>
    spec.kind === 'url'
      ? redact(spec.value) === version
      : validVersion(version) === version &&
        enforcedRanges(pin.limit).every(isIn) &&
        isIn(rangeOf({ specs: [spec] })),
  );
}

/** Whether a version satisfies a pin's own text. Its limit is not asked, since that may move with the version. */
export function allowsButForLimit(pin: Place, version: string): boolean {
  return allowing({ ...pin, limit: undefined }, version) !== undefined;
}

/** Whether some version could satisfy both places. */
export function agree(first: Value, second: Value): boolean {
  const [a, b] = [rangeOf(first), rangeOf(second)];
  if (a === undefined || b === undefined) return describeVersions(first) === describeVersions(second);
  return intersects(a, b, { includePrerelease: true });
}

/** The versions that a place may stand for, if that can be told without asking anyone. */
export function rangeOf({ specs }: Value): string | undefined {
  const ranges = specs.map(({ name, kind, value }) => {
    if (kind === 'tag') return findTool(name) && rangeOfAlias(getTool(name), value);
    return kind === 'url' ? undefined : value || '*';
  });
  return ranges.includes(undefined) ? undefined : ranges.join(' || ');
}

/** The range of a place in `devEngines`, unless its `onFail` lets other versions run. */
export function enforcedRanges(place: Place | undefined): string[] {
  const range = place && !isOpen(place) && (place.onFail ?? 'error') === 'error' && rangeOf(place);
  return range ? [range] : [];
}

export function describeVersions({ specs }: Value): string {
  return specs.map(({ hash: _, ...spec }) => formatSpec(spec)).join(' or ');
}

/** What a locked version has to satisfy, as a clause: the pin and its limit. */
export function describeDemand(pin: Place): string {
  return [`${pin.where} asks for ${describeVersions(pin)}`, ...enforcedRanges(pin.limit)].join(' within ');
}

/** Two of nvm's words: `system` is the installed runtime, and `default` the user's default. */
export function namesNoVersion({ value }: Spec): boolean {
  return value === 'system' || value === 'default';
}

/** Whether two places are one spot. Members that extend one file for `volta` each have a place there. */
export function isSamePlace(first: Place, second: Place): boolean {
  return first.name === second.name && first.path === second.path && first.field === second.field;
}

/** All that some places state, hashes included. */
export function describePlaces(places: readonly Place[]): string {
  return places.flatMap(({ specs }) => specs.map(formatSpec)).join(', ');
}
