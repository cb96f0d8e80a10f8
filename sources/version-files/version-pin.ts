import type { DecodedText } from '../base/text.js';
import { positionOf } from '../base/text.js';
import type { FieldPath } from '../project/dev-engines.js';
import type { Manifest } from '../project/manifest.js';
import type { Spec } from '../project/spec.js';
import { formatSpec, parseVersion } from '../project/spec.js';
import type { Context } from '../settings/context.js';
import type { Tool } from '../tools/tool.js';

/** A version that a project names anywhere but in `packageManager` and `devEngines.packageManager`. */
export interface VersionPin {
  /** The alternatives. Only a manifest has more than one. */
  readonly specs: readonly [Spec, ...Spec[]];
  readonly path: string;
  /** The folder that it applies to. A `volta.extends` file may lie elsewhere. */
  readonly folder: string;
  /** The file, with the field if it has many, for messages. */
  readonly where: string;
  readonly kind: 'engines' | 'version-file' | 'volta' | 'tool-versions' | 'mise' | 'proto' | 'pnpm';
  /** It is in a file that is not meant for the whole team, such as `mise.local.toml`, so it is never locked. */
  readonly isPersonal?: boolean;
  /** The `mise.lock` that may have its exact version. */
  readonly lockfile?: string | undefined;
  /** Where the value lies. Unset if it is written in a way that cannot be edited. */
  readonly location: FieldLocation | TextLocation | undefined;
  /** The range in the manifest beside it, which it has to stay in. */
  readonly rule?: VersionPin;
}

export interface FieldLocation {
  readonly manifest: Manifest;
  readonly field: FieldPath;
}

export interface TextLocation {
  readonly content: DecodedText;
  readonly start: number;
  readonly end: number;
}

/** A tool's names in the files of other version managers. */
export function namesOf({ name, otherNames = [] }: Tool): string[] {
  return [name, ...otherNames];
}

export function describeVersions({ specs }: Pick<VersionPin, 'specs'>): string {
  return specs.map(({ hash: _, ...spec }) => formatSpec(spec)).join(' or ');
}

export function lineAt(path: string, text: string, offset: number): string {
  return `${path}:${positionOf(text, offset).line}`;
}

/** Parses a pin's text. One that is about to be replaced need not be valid. */
export function parsePinned({ keepsInvalidPins }: Context, name: string, text: string, where: string): Spec {
  try {
    return parseVersion(name, text, where);
  } catch (error) {
    if (!keepsInvalidPins) throw error;
    return { name, kind: 'tag', value: text };
  }
}
