import { join } from 'node:path';
import type { SearchedFiles } from '../../base/checks.js';
import { userFolder } from '../../base/environment.js';
import { hasCode } from '../../base/error.js';
import { isInside, isInstalledPackage } from '../../base/folders.js';
import { MANIFEST_NAMES } from '../../base/package.js';
import { plainText } from '../../base/text.js';
import { NODE, type Tool } from '../../config/catalog/tool.js';
import { type Context, warn } from '../../config/context.js';
import { type Manifest, manifestsWith, mentions, readManifest } from '../manifest/manifest.js';
import { readRuntime, readVolta } from './manifest-fields.js';
import { MISE_NAMES, miseEnvironmentNames, miseFilesIn } from './mise-config.js';
import type { Place } from './place.js';
import { agree, isManifestPin, isOpen } from './place.js';
import {
  PNPM_NODE_SETTINGS,
  readPlainFile,
  readPnpmSetting,
  readToolVersions,
  TOOL_VERSIONS,
} from './text-files.js';
import { protoNames, readMise, readProto } from './toml-files.js';

/**
 * The nearest pin for a tool outside a manifest's two fields for managers. It may have a `problem`. `counts` can leave
 * some places out.
 */
export async function findFilePin(
  context: Context,
  tool: Tool,
  counts?: (place: Place) => boolean,
): Promise<Place | undefined> {
  for (const folder of context.inputs.searchUp(filesFor(context, tool))) {
    const places: Place[] = [];
    for await (const place of isInstalledPackage(folder) ? [] : placesIn(context, folder, tool)) {
      if (isOpen(place))
        warn(
          context,
          `${place.path} names no version, and is ignored. Write one on a line of its own, or delete the file.`,
        );
      if (counts?.(place) ?? true) places.push(place);
      if (pinAmong(places)?.role === 'decides') break;
    }
    const pin = pinAmong(places);
    if (pin) return pin;
  }
  return undefined;
}

/** The pin among what `placesIn` gives: the strongest place, or if that is a range, the first that agrees with it. */
export function pinAmong(places: readonly Place[]): Place | undefined {
  const [first, ...others] = places.filter((place) => mayPin(place) && !isOpen(place));
  if (first?.role !== 'limits') return first;
  const narrower = others.find((place) => place.kind !== 'runtime' && (place.problem || agree(first, place)));
  return narrower ? { ...narrower, limit: first } : first;
}

/** Whether it is of a kind that `placesIn` gives. */
export function mayPin(place: Place): boolean {
  return place.role !== 'locks' && place.kind !== 'engines' && !isManifestPin(place);
}

/**
 * The places in one folder that may pin a tool, the strongest first. Lazy, so that a file which loses is not read. The
 * home folder's `.tool-versions` is a default, and is left out.
 */
export async function* placesIn(context: Context, folder: string, tool: Tool): AsyncGenerator<Place> {
  const { inputs, env } = context;
  const manifest = await manifestIn(context, folder);
  const present = (place: Place | undefined): Place[] => (place ? [place] : []);
  for (const parent of manifest && tool.runtime ? (['devEngines', 'engines'] as const) : [])
    yield* present(manifest && readRuntime(context, manifest, parent, tool));
  for (const file of tool.runtime?.versionFiles ?? [])
    yield* present(readPlainFile(context, join(folder, file), tool));
  yield* present(manifest && (await readVolta(inputs, manifest, tool)));
  const isHome = folder === inputs.once('home', '', () => inputs.realPath(userFolder(env)));
  for (const path of miseFilesIn(context, folder, isHome))
    yield* present(await readMise(context, path, tool, folder));
  if (!isHome) yield* present(readToolVersions(context, folder, tool));
  for (const name of protoNames(context)) yield* present(await readProto(context, join(folder, name), tool));
  for (const [file, key] of tool === NODE ? Object.entries(PNPM_NODE_SETTINGS) : [])
    yield* present(readPnpmSetting(context, folder, file, key));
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

/** Whether a folder has anything that `placesIn` would read for a tool. It spares a workspace's many members most of that search. */
export function mayHavePlaces(
  context: Context,
  folder: string,
  tool: Tool,
  manifest: Manifest | undefined,
): boolean {
  const { inputs } = context;
  const { words, names } = inputs.once('files for', tool.name, () => {
    const { 'package.json': words = [], ...others } = filesFor(context, tool);
    return {
      words,
      names: new Set(Object.keys(others).map((name) => name.toLowerCase().replace(/\/.*/, ''))),
    };
  });
  const present = inputs.namesIn(folder);
  const isInManifest = manifest ? mentions(manifest, words) : present.has('package.json');
  return isInManifest || [...present].some((name) => names.has(name));
}

function filesFor(context: Context, tool: Tool): SearchedFiles {
  return {
    ...manifestsWith('"volta"', ...(tool.runtime ? ['"runtime"', 'devEngines'] : [])),
    ...Object.fromEntries(
      [
        ...(tool.runtime?.versionFiles ?? []),
        ...MISE_NAMES,
        ...miseEnvironmentNames(context),
        TOOL_VERSIONS,
        ...protoNames(context),
      ].map((name) => [name, []]),
    ),
    ...(tool === NODE &&
      Object.fromEntries(Object.entries(PNPM_NODE_SETTINGS).map(([file, key]) => [file, [key]]))),
  };
}

/** A manifest that is broken or unreadable must not take a runtime away, unless the pin may be in it. */
async function manifestIn(context: Context, folder: string): Promise<Manifest | undefined> {
  const { inputs } = context;
  try {
    return await readManifest(inputs, folder);
  } catch (error) {
    if (hasCode(error, 'FILE_UNREADABLE'))
      return void warn(context, `${error.message} Any pin in it is ignored.`);
    const mayHavePin = MANIFEST_NAMES.some((name) =>
      /devEngines|volta|"runtime"/.test(
        plainText(inputs.readCopyable(join(folder, name)) ?? Buffer.alloc(0)),
      ),
    );
    if (mayHavePin || !hasCode(error, 'MANIFEST_INVALID', 'LIMIT_EXCEEDED')) throw error;
    return undefined;
  }
}
