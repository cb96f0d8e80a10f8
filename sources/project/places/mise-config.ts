// Which files mise reads, and what they say beside the versions of tools.

import { basename, dirname, join } from 'node:path';
import type { Environment } from '../../base/environment.js';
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

/** What `MISE_ENV` adds to those names. */
export function miseEnvironmentNames({ env }: Context): string[] {
  return suffixesOf(env).flatMap((suffix) =>
    ['.mise', 'mise', '.config/mise'].map((stem) => `${stem}${suffix}.toml`),
  );
}

/** The files of mise that a folder may have, the strongest first. In the home folder, `.config/mise` has mise's defaults. */
export function miseFilesIn({ inputs, env }: Context, folder: string, isHome: boolean): string[] {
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
    ...suffixesOf(env).flatMap((suffix) => forEnvironments.map((stem) => `${stem}${suffix}.toml`)),
    ...stems.map((stem) => `${stem}.local.toml`),
    ...stems.flatMap((stem) => [`${stem}.toml`, ...fragments(stem)]),
  ];
}

/** The last environment in `MISE_ENV` is the strongest. */
export function suffixesOf(env: Environment): string[] {
  const names = env.MISE_ENV?.split(',').filter((name) => /^[\w-]+$/.test(name)) ?? [];
  return names.toReversed().flatMap((name) => [`.${name}.local`, `.${name}`]);
}
