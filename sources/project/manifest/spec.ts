import validVersion from 'semver/functions/valid.js';
import validRange from 'semver/ranges/valid.js';
import { PackbridgeError } from '../../base/error.js';
import { ALGORITHMS, formatHash, type Hash, parseHash } from '../../base/hash.js';
import { findToolByAnyName, pureRuntime } from '../../config/catalog/tool.js';

/** What someone asked for, such as `pnpm@^10`. It may match many releases. */
export interface Spec {
  readonly name: string;
  readonly kind: 'any' | 'version' | 'range' | 'tag' | 'url';
  /** The version, range, tag or URL, without any hash. Empty for a bare name. */
  readonly value: string;
  readonly hash?: Hash;
}

const NAME = /^[a-z0-9][\w.-]{0,99}$/i;
const TAG = /^(?:[a-z][\w.-]{0,99}|lts\/(?:\*|-?\w{1,30}))$/i;
const HASH_LIKE = /^(?:sha-?\d[\w-]*|md\d|blake2\w+|ripemd\d*)(?:\.|$)/i;
/** `corepack use` joins a URL to its hash with a plus, so that is read too. */
const URL_AND_HASH = /^(.*?)(?:(?:#|\+(?=sha\d+\.\w+$))(.*))?$/s;
const VERSION_AND_SUFFIX = /^(.*?)(?:\+(.*))?$/s;
const MAX_LENGTH = 2048;

/** Parses `name[@version|range|tag|url]`. `where` completes the error's sentence. */
export function parseSpec(text: string, where = ''): Spec {
  const [, name = '', rest = ''] = /^([^@]*)(?:@(.*))?$/s.exec(text.trim()) ?? [];
  return parseVersion(findToolByAnyName(name)?.name ?? name, rest, where, text);
}

/** Parses what follows the name. An error quotes `written`, since a file such as `.nvmrc` has no name and no "@". */
export function parseVersion(name: string, rest: string, where: string, written = rest): Spec {
  const invalid = (problem: string): PackbridgeError =>
    new PackbridgeError(
      'SPEC_INVALID',
      `${JSON.stringify(written.slice(0, 200))}${where && ` ${where}`} ${problem}.`,
      hintFor(name),
    );
  if (written.length > MAX_LENGTH) throw invalid(`is longer than ${MAX_LENGTH} characters`);
  if (!NAME.test(name)) throw invalid('does not start with the name of a package manager');

  const [, value = '', suffix] = (isUrl(rest) ? URL_AND_HASH : VERSION_AND_SUFFIX).exec(rest) ?? [];
  const hash = suffix === undefined ? undefined : parseHash(suffix);
  // Passing over a hash that we cannot check would leave its author believing that it is checked.
  if (suffix && !hash && (isUrl(rest) || HASH_LIKE.test(suffix))) {
    throw invalid(`has a hash that is not one of ${ALGORITHMS.join(', ')} followed by a dot and hex digits`);
  }

  if (isUrl(rest)) {
    if (!URL.canParse(value) || /\s/.test(value)) throw invalid('has a URL that is not valid');
    return { name, kind: 'url', value, ...(hash && { hash }) };
  }
  // semver refuses a range by throwing, which is slow enough to show in a large workspace.
  const version = /^[=\sv]*\d+\.\d+\.\d/.test(value) && validVersion(value.replace(/^=/, ''));
  if (version && (suffix === undefined || /^[\w.-]+$/.test(suffix))) {
    return { name, kind: 'version', value: version, ...(hash && { hash }) };
  }
  if (suffix !== undefined) throw invalid('has a "+" that does not join an exact version to a hash');
  if (value === '') return { name, kind: 'any', value };
  if (validRange(value) !== null) return { name, kind: 'range', value: value.trim() };
  if (TAG.test(value)) return { name, kind: 'tag', value };
  throw invalid(
    written === rest
      ? 'is no version or range'
      : 'has neither a version, a range, a tag nor a URL after the "@"',
  );
}

function hintFor(name: string): string {
  if (name.startsWith('lts/')) return `Did you mean node@${name.slice(0, 40)}?`;
  const rules = pureRuntime(name)?.runtime;
  if (!rules) return 'Write a name and a version, as in pnpm@10.1.0, pnpm@^10 or pnpm@10.1.0+sha512.<hex>.';
  return `Write a ${rules.title} version or range${rules.lts ? ', "lts/*" or "lts/<name>"' : ', or "latest"'}.`;
}

export function formatSpec({ name, kind, value, hash }: Spec): string {
  return kind === 'any' ? name : `${name}@${formatReference(value, hash)}`;
}

/** A version or a URL, with its hash. */
export function formatReference(value: string, hash: Hash | undefined): string {
  return hash ? `${value}${isUrl(value) ? '#' : '+'}${formatHash(hash)}` : value;
}

export function isUrl(value: string): boolean {
  return /^https?:\/\//i.test(value);
}

/** A name becomes a folder in the cache, so it has no way to leave it. */
export function isToolName(name: string): boolean {
  return NAME.test(name);
}
