import { join } from 'node:path';
import intersects from 'semver/ranges/intersects.js';
import type { SearchedFiles } from '../../base/checks.js';
import { userFolder } from '../../base/environment.js';
import { hasCode } from '../../base/error.js';
import { isInstalledPackage } from '../../base/folders.js';
import { rangeOfAlias } from '../../config/catalog/aliases.js';
import { NODE, type Tool } from '../../config/catalog/tool.js';
import { type Context, warn } from '../../config/context.js';
import { MANIFEST_NAMES, type Manifest, manifestsWith, readManifest } from '../manifest/manifest.js';
import { readEngines, readVolta } from './manifest-fields.js';
import {
  PNPM_NODE_SETTINGS,
  readPlainFile,
  readPnpmSetting,
  readToolVersions,
  TOOL_VERSIONS,
} from './text-files.js';
import {
  MISE_NAMES,
  miseEnvironmentNames,
  miseFilesIn,
  PROTO_FILE,
  readMise,
  readProto,
} from './toml-files.js';
import { describeVersions, type VersionPin } from './version-pin.js';

/** The nearest folder's pin for a tool. The home folder's `.tool-versions` is a default, and is left out. */
export async function findVersionPin(context: Context, tool: Tool): Promise<VersionPin | undefined> {
  for (const folder of context.inputs.searchUp(filesFor(context, tool))) {
    if (isInstalledPackage(folder)) continue;
    let rule: VersionPin | undefined;
    for await (const pin of pinsIn(context, folder, tool)) {
      if (!rule && !isRule(pin)) return pin;
      if (rule && pin.kind !== 'engines' && agree(tool, rule, pin)) return { ...pin, rule };
      rule ??= pin;
    }
    if (rule) return rule;
  }
  return undefined;
}

/** Every pin for a tool in one folder, the strongest first. Lazy, so that a file which loses is not read. */
export async function* pinsIn(context: Context, folder: string, tool: Tool): AsyncGenerator<VersionPin> {
  const { inputs, env } = context;
  const manifest = await manifestIn(context, folder);
  const parents = tool.runtime ? (['devEngines', 'engines'] as const) : [];
  const readers = [
    ...parents.map((parent) => () => manifest && readEngines(context, manifest, parent, tool)),
    ...(tool.runtime?.versionFiles ?? []).map(
      (file) => () => readPlainFile(context, join(folder, file), tool),
    ),
    () => manifest && readVolta(inputs, manifest, tool),
  ];
  yield* found(readers);

  const isHome = folder === inputs.realPath(userFolder(env));
  yield* found([
    ...miseFilesIn(context, folder, isHome).map((path) => () => readMise(context, path, tool, folder)),
    () => (isHome ? undefined : readToolVersions(context, folder, tool)),
    () => readProto(context, folder, tool),
    ...(tool === NODE ? Object.entries(PNPM_NODE_SETTINGS) : []).map(
      ([file, key]) =>
        () =>
          readPnpmSetting(context, folder, file, key),
    ),
  ]);

  async function* found(
    some: (() => Promise<VersionPin | undefined> | VersionPin | undefined)[],
  ): AsyncGenerator<VersionPin> {
    for (const read of some) {
      const pin = await read();
      if (pin && !(pin.isPersonal && context.isLocking)) yield pin;
    }
  }
}

/** Whether some version could satisfy both pins. */
export function agree(
  tool: Tool,
  first: Pick<VersionPin, 'specs'>,
  second: Pick<VersionPin, 'specs'>,
): boolean {
  const [a, b] = [rangeOf(tool, first), rangeOf(tool, second)];
  if (a === undefined || b === undefined) return describeVersions(first) === describeVersions(second);
  return intersects(a, b, { includePrerelease: true });
}

/** The versions that a pin may stand for, if that can be told without asking anyone. */
export function rangeOf(tool: Tool, { specs }: Pick<VersionPin, 'specs'>): string | undefined {
  const ranges = specs.map(({ kind, value }) =>
    kind === 'version' || kind === 'range' ? value : rangeOfAlias(tool, value),
  );
  return ranges.includes(undefined) ? undefined : ranges.join(' || ');
}

export function isRule({ kind, specs }: VersionPin): boolean {
  return kind === 'engines' && (specs.length > 1 || specs[0].kind === 'range');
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
        PROTO_FILE,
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
    const mayPin = MANIFEST_NAMES.some((name) =>
      /devEngines|volta|"runtime"/.test(inputs.text(join(folder, name))),
    );
    if (mayPin || !hasCode(error, 'MANIFEST_INVALID', 'LIMIT_EXCEEDED')) throw error;
    return undefined;
  }
}
