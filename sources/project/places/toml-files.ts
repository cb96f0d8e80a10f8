// Reads a version from mise's files and from `.prototools`.

import { basename, dirname, join } from 'node:path';
import { inspect, isDeepStrictEqual } from 'node:util';
import validVersion from 'semver/functions/valid.js';
import { unresolved } from '../../base/conflicts.js';
import { hasCode, PackbridgeError } from '../../base/error.js';
import { dig, digString, isObject, type JsonObject } from '../../base/json.js';
import { LIMITS } from '../../base/limits.js';
import { type DecodedText, decodeText, plainText } from '../../base/text.js';
import { NODE, type Tool } from '../../config/catalog/tool.js';
import type { Context } from '../../config/context.js';
import { warn } from '../../config/context.js';
import { readMiseSettings, suffixesOf } from './mise-config.js';
import type { Place, TextLocation } from './place.js';
import type { Candidate } from './text-files.js';
import { filePlace, firstUsable, lineAt, namesOf } from './text-files.js';

type Parse = (text: string) => unknown;

export const PROTO_FILE = '.prototools';

/** Real files have a value once or twice, and each place costs a parse. */
const MOST_PLACES = 20;

/** A tool under `[tools]`: a version, a table with `version`, or a list of either. */
export async function readMise(
  context: Context,
  path: string,
  tool: Tool,
  folder = dirname(path),
): Promise<Place | undefined> {
  const found = await readToml(context, path, tool, (data) => entryFor(tool, dig(data, 'tools')));
  if (!found) return undefined;
  const { entry, data, candidates, where } = found;
  const { isDisabled, aliases, lockFolder } = await readMiseSettings(context, folder, namesOf(tool));
  const forHere = candidates.filter((_, index) => !isDisabled && isForThisSystem([entry].flat()[index]));
  // Where `os` excludes every version, mise leaves the tool to whatever is installed.
  const wanted = forHere.length > 0 || !candidates[0] ? forHere : [UNMANAGED];
  const usable = firstUsable(
    context,
    tool,
    wanted.map((candidate) => unaliased(candidate, aliases)),
    where,
  );
  const suffix = [...suffixesOf(context), '.local'].find((known) => path.endsWith(`${known}.toml`)) ?? '';
  const lockfile = join(
    lockFolder ?? dirname(path).replace(/[\\/]conf\.d([\\/][^\\/]+)?$/, ''),
    `mise${suffix}.lock`,
  );
  return {
    ...filePlace(tool.name, 'mise', path),
    ...usable,
    folder,
    field: `tools.${tool.name}`,
    where: withAlias(path, wanted, aliases),
    isPersonal: suffix !== '',
    lockfile: dig(data, 'settings', 'lockfile') === false ? undefined : lockfile,
  };
}

/** The versions that `mise.lock` has for a pin. One that was locked for this very text comes first. A broken file only warns. */
export async function readMiseLock(
  context: Context,
  path: string,
  tool: Tool,
  text: string,
): Promise<string[]> {
  const sides = context.inputs.readSides(path).map(plainText);
  if (!sides.some((side) => namesOf(tool).some((name) => side.includes(name)))) return [];
  const { parseToml } = await import('../../parsers/toml.js');
  const isForText = (entry: unknown): boolean => [dig(entry, 'specifiers')].flat().includes(text);
  const versionsOn = (side: string): string[] => {
    const entries = [entryFor(tool, dig(parseToml(path, side), 'tools')) ?? []].flat();
    return [...entries.filter(isForText), ...entries].flatMap(
      (entry) => validVersion(digString(entry, 'version')) ?? [],
    );
  };
  try {
    const [ours = [], theirs = ours] = sides.map(versionsOn);
    if (!isDeepStrictEqual(ours, theirs)) throw unresolved([path], 'and its two sides differ');
    if (sides.length > 1) context.inputs.conflicts.add(path);
    return ours;
  } catch (error) {
    if (!(error instanceof PackbridgeError)) throw error;
    warn(context, `${error.message} The ${tool.name} version locked in it is not used.`);
    return [];
  }
}

/** proto's files in a folder, the stronger first. */
export function protoNames({ env }: Context): string[] {
  return [...(/^[\w-]+$/.test(env.PROTO_ENV ?? '') ? [`${PROTO_FILE}.${env.PROTO_ENV}`] : []), PROTO_FILE];
}

/** A file of proto's, which has each tool at its top level. */
export async function readProto(context: Context, path: string, tool: Tool): Promise<Place | undefined> {
  const found = await readToml(context, path, tool, (data) => data[tool.name]);
  if (!found) return undefined;
  const aliases = dig(found.data, 'tools', tool.name, 'aliases');
  const words: Record<string, string> = { bundled: 'default', ...(tool === NODE && { stable: 'lts/*' }) };
  // proto parts the comparisons of a range with commas, and also writes `lts/*` as `lts-*`.
  const candidates = found.candidates
    .map((candidate) => unaliased(candidate, aliases))
    .map(({ text, locate }) => ({
      text: digString(words, text) ?? text.replaceAll(',', ' ').replace(/^lts-/, 'lts/'),
      locate,
    }));
  return {
    ...filePlace(tool.name, 'proto', path),
    ...firstUsable(context, tool, candidates, found.where),
    field: tool.name,
    where: withAlias(path, found.candidates, aliases),
    isPersonal: basename(path) !== PROTO_FILE,
  };
}

function unaliased(candidate: Candidate, aliases: unknown): Candidate {
  return { ...candidate, text: digString(aliases, candidate.text) ?? candidate.text };
}

function withAlias(path: string, [first]: readonly Candidate[], aliases: unknown): string {
  return first && digString(aliases, first.text)
    ? `the alias ${JSON.stringify(first.text)} in ${path}`
    : path;
}

const UNMANAGED: Candidate = { text: 'default' };

async function readToml(
  context: Context,
  path: string,
  tool: Tool,
  select: (data: JsonObject) => unknown,
): Promise<{ data: JsonObject; entry: unknown; candidates: Candidate[]; where: string } | undefined> {
  // A file that has nothing to say is not parsed, and so need not be valid.
  const bytes =
    context.inputs.readFor(path, namesOf(tool), LIMITS.versionFileBytes) && context.inputs.read(path);
  if (!bytes) return undefined;
  const content = decodeText(bytes);
  const { parseToml } = await import('../../parsers/toml.js');
  const parse = (text: string): JsonObject => parseToml(path, text.replace(/\r(?!\n)/g, '\n'));
  const data = parse(content.text);
  const entry = select(data);
  if (entry === undefined) return undefined;
  const candidates = versionsIn(entry).map((text, index, versions) => ({
    text,
    locate: () => locate(content, (changed) => select(parse(changed)), versions, index),
  }));
  const start = content.text.indexOf(candidates[0]?.text ?? '');
  return {
    data,
    entry,
    candidates,
    where: start <= 0 ? path : lineAt(path, content.text, start),
  };
}

/** A key is the tool's name, or a backend with its package, its repository or its plugin, as in `aqua:pnpm/pnpm`. */
function entryFor(tool: Tool, tools: unknown): unknown {
  const names = namesOf(tool).join('|');
  const own = new RegExp(`^((core|npm):)?(${names})$|^(asdf|vfox):(.*[/-])?(${names})$`);
  const isOwn = (key: string): boolean =>
    own.test(key) || Boolean(tool.repositories?.includes(key.replace(/^\w+:/, '')));
  return Object.entries(isObject(tools) ? tools : {}).find(([key]) => isOwn(key.replace(/\[.*/, '')))?.[1];
}

function isForThisSystem(entry: unknown): boolean {
  const systems = { darwin: ['macos', 'darwin', 'unix'], win32: ['windows', 'win'] }[
    process.platform as string
  ] ?? [process.platform, 'unix'];
  const processors = { x64: ['x64', 'x86_64', 'amd64'], arm64: ['arm64', 'aarch64'] }[
    process.arch as string
  ] ?? [process.arch];
  const wanted = dig(entry, 'os');
  return (
    wanted === undefined ||
    [wanted].flat().some((text) => {
      const [system = '', processor] = String(text).split('/');
      return systems.includes(system) && (!processor || processors.includes(processor));
    })
  );
}

function versionsIn(entry: unknown): string[] {
  return [entry].flat().map((item) => {
    const version = dig(item, 'version') ?? dig(item, 'prefix') ?? item;
    // A number with a dot has lost its trailing zeros, so it is refused like any other value that is no text.
    return typeof version === 'string' || Number.isInteger(version)
      ? String(version)
      : `value:${inspect(version, { depth: 0 })}`;
  });
}

/** The parser gives no positions, so each place that has the value is changed in turn, to see which one counts. */
function locate(
  content: DecodedText,
  entryIn: Parse,
  versions: readonly string[],
  index: number,
): TextLocation | undefined {
  const { text } = content;
  const value = versions[index] ?? '';
  const expected = versions.with(index, 'changed');
  let start = -1;
  for (let tries = 0; tries < MOST_PLACES && index < MOST_PLACES; tries++) {
    const places = ['"', "'"]
      .map((quote) => text.indexOf(quote + value + quote, start + 1))
      .filter((at) => at >= 0);
    if (places.length === 0) return undefined;
    start = Math.min(...places) + 1;
    const end = start + value.length;
    try {
      const changed = versionsIn(entryIn(`${text.slice(0, start)}changed${text.slice(end)}`));
      if (isDeepStrictEqual(changed, expected)) return { content, start, end };
    } catch (error) {
      if (!hasCode(error, 'SETTING_INVALID')) throw error;
    }
  }
  return undefined;
}
