import { join } from 'node:path';
import { userFolder } from '../../base/environment.js';
import { PackbridgeError } from '../../base/error.js';
import { isInside } from '../../base/folders.js';
import { type DecodedText, positionOf } from '../../base/text.js';
import type { Tool } from '../../config/catalog/tool.js';
import { type Context, warn } from '../../config/context.js';
import type { Manifest } from '../manifest/manifest.js';
import type { FieldPath } from '../manifest/pins.js';
import { formatSpec, parseVersion, type Spec } from '../manifest/spec.js';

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
  /** A range in the manifest that limits this pin. With `>=22` there and `22.13.1` in `.nvmrc`, Node 22.13.1 runs. */
  readonly rule?: VersionPin;
}

interface FieldLocation {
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

/** One of the versions that asdf or mise lists for a tool. */
export interface Candidate {
  readonly text: string;
  readonly location: TextLocation | undefined;
}

/** A build from source, a folder, a value that is no text, a computed version or a template. */
const UNSUPPORTED = /^(?:ref|path|value|sub-[\d.]+):|\{[{%]/;

/** The first of a list of versions that can be honoured. Those before it are reported. */
export function firstUsable(
  context: Context,
  { name }: Tool,
  candidates: readonly Candidate[],
  where: string,
): Pick<VersionPin, 'specs' | 'location'> {
  const hint = `Name a published version there, or \`packbridge link\` your own build and name the link.`;
  for (const [index, { text, location }] of candidates.entries()) {
    if (!UNSUPPORTED.test(text) || context.keepsInvalidPins) {
      const spec = parsePinned(context, name, text.replace(/^(?:prefix|latest):/, ''), `in ${where}`);
      if (spec.kind !== 'any') return { specs: [spec], location };
    }
    const problem = `packbridge cannot honour ${JSON.stringify(text.slice(0, 200))} for ${name} in ${where}`;
    if (index === candidates.length - 1) throw new PackbridgeError('SPEC_INVALID', `${problem}.`, hint);
    warn(context, `${problem}, so the next version there is used.`);
  }
  throw new PackbridgeError('SPEC_INVALID', `${where} names ${name} without a version.`, hint);
}

/** Whether a pin's folder serves other projects too: it is the home folder, or lies outside the repository. */
export function isShared({ inputs, env }: Context, folder: string): boolean {
  if (isInside(folder, inputs.realPath(userFolder(env)))) return true;
  for (const candidate of inputs.searchUp({ '.git': [] })) {
    if (isInside(candidate, folder)) return false;
    if (inputs.test('-e', join(candidate, '.git'))) return true;
  }
  return false;
}

/** The same for a command that edits or locks a pin. Whoever runs it in the pin's own folder means that pin. */
export function isOthersPin(context: Context, folder: string): boolean {
  return folder !== context.inputs.cwd && isShared(context, folder);
}
