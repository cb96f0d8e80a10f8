// Which files mise reads, and what they say beside the versions of tools.

import { basename, dirname, join } from 'node:path';
import { ancestors } from '../../base/folders.js';
import type { JsonObject } from '../../base/json.js';
import { dig, isObject } from '../../base/json.js';
import { LIMITS } from '../../base/limits.js';
import type { Context } from '../../config/context.js';

/** Where mise looks in a folder, the strongest first, each without `.toml`. */
const STEMS = [
  '.mise',
  'mise',
  'mise/config',
  '.mise/config',
  '.config/mise',
  '.config/mise/mise',
  '.config/mise/config',
];

/** The same for the files of an environment, such as `mise.ci.toml`. */
const ENVIRONMENT_STEMS = [
  '.mise',
  '.mise/config',
  'mise',
  'mise/config',
  '.config/mise',
  '.config/mise/config',
];

/** Any of mise's files is one of these, or lies in one. */
export const MISE_NAMES = ['.mise', 'mise', '.config/mise'].flatMap((stem) => [
  stem,
  `${stem}.toml`,
  `${stem}.local.toml`,
]);

/** What mise's environments add to those names. */
export function miseEnvironmentNames(context: Context): string[] {
  return suffixesOf(context).flatMap((suffix) =>
    ['.mise', 'mise', '.config/mise'].map((stem) => `${stem}${suffix}.toml`),
  );
}

/** The files of mise that a folder may have, the strongest first. In the home folder, `.config/mise` has mise's defaults. */
export function miseFilesIn(context: Context, folder: string, isHome: boolean): string[] {
  const { inputs } = context;
  if (inputs.lacksAll(folder, /^\.?(mise|config)/)) return [];
  const isPossible = (stem: string): boolean =>
    !stem.includes('/') ||
    (!(isHome && stem.startsWith('.config/mise/')) && inputs.test('-e', join(folder, dirname(stem))));
  const [stems = [], forEnvironments = []] = [STEMS, ENVIRONMENT_STEMS].map((list) =>
    list.filter(isPossible).map((stem) => join(folder, stem)),
  );
  const fragments = (stem: string): string[] => {
    const parent = join(dirname(stem), 'conf.d');
    const names = basename(stem) === 'config' ? inputs.list(parent).toReversed() : [];
    const [files, folders] = [true, false].map((isFile) =>
      names.filter((name) => name.endsWith('.toml') === isFile),
    );
    const inFolders = folders?.flatMap((name) => [`${name}/mise.local.toml`, `${name}/mise.toml`]);
    return [inFolders ?? [], files ?? []].flat().map((route) => join(parent, route));
  };
  return [
    ...suffixesOf(context).flatMap((suffix) => forEnvironments.map((stem) => `${stem}${suffix}.toml`)),
    ...stems.map((stem) => `${stem}.local.toml`),
    ...stems.flatMap((stem) => [`${stem}.toml`, ...fragments(stem)]),
  ];
}

/** The environments are in `MISE_ENV`, or else in the nearest `.miserc.toml`. The last is the strongest. */
export function suffixesOf(context: Context): string[] {
  const names = (
    context.env.MISE_ENV?.split(',') ??
    context.inputs.once('mise environments', '', () => environmentsInRcFile(context))
  ).filter((name) => /^[\w-]+$/.test(name));
  return names.toReversed().flatMap((name) => [`.${name}.local`, `.${name}`]);
}

const RC_FILES = ['.miserc.toml', '.config/miserc.toml'];

function environmentsInRcFile({ inputs }: Context): string[] {
  for (const folder of inputs.searchUp(Object.fromEntries(RC_FILES.map((name) => [name, []])))) {
    for (const name of RC_FILES) {
      const list = /^\s*env\s*=\s*\[([^\]]*)\]/m.exec(
        inputs.text(join(folder, name), LIMITS.versionFileBytes),
      )?.[1];
      if (list !== undefined) return [...list.matchAll(/["']([^"']*)["']/g)].map(([, text = '']) => text);
    }
  }
  return [];
}

/** What mise's files in a folder and above it say of a tool, beside its version. */
export interface MiseSettings {
  /** mise leaves the tool to whatever is installed. */
  readonly isDisabled: boolean;
  readonly aliases: JsonObject;
  /** The root of a monorepo that keeps one lockfile for all its projects. */
  readonly lockFolder: string | undefined;
}

export async function readMiseSettings(
  context: Context,
  folder: string,
  names: readonly string[],
): Promise<MiseSettings> {
  const { inputs, env } = context;
  const files: { folder: string; data: JsonObject }[] = [];
  for (const above of ancestors(folder)) {
    for (const path of miseFilesIn(context, above, false)) {
      if (!inputs.readFor(path, ['disable_tools', 'alias', 'monorepo'], LIMITS.versionFileBytes)) continue;
      const { parseToml } = await import('../../parsers/toml.js');
      files.push({ folder: above, data: parseToml(path, inputs.text(path)) });
    }
  }
  const disabled =
    env.MISE_DISABLE_TOOLS?.split(',') ??
    files.flatMap(({ data }) => dig(data, 'settings', 'disable_tools') ?? []);
  const aliases = files.flatMap(({ data }) =>
    names.flatMap((name) =>
      ['tool_alias', 'alias'].flatMap((table) => [
        dig(data, table, name, 'versions'),
        dig(data, table, name),
      ]),
    ),
  );
  const isRoot = (data: JsonObject): boolean =>
    Boolean(data.monorepo_root ?? data.experimental_monorepo_root);
  return {
    isDisabled: names.some((name) => disabled.includes(name)),
    aliases: Object.assign({}, ...aliases.filter(isObject).toReversed()),
    lockFolder: files.find(({ data }) => isRoot(data) && dig(data, 'monorepo', 'lockfile') === true)?.folder,
  };
}
