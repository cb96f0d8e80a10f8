// How long a release must have been public before a range or a tag may choose it. Each manager has a setting of its own.

import { join } from 'node:path';
import { parse } from 'ini';
import satisfies from 'semver/functions/satisfies.js';
import { spelled, userFolder } from '../../base/environment.js';
import { PackbridgeError } from '../../base/error.js';
import { dig } from '../../base/json.js';
import type { Context } from '../context.js';
import { warn } from '../context.js';
import { npmLocations, userNpmrc } from '../npm-layout.js';
import { userBunfig } from './bunfig.js';
import { pnpmConfigFolder } from './npmrc.js';
import { pinnedMajor } from './pinned-major.js';

export interface ReleaseAge {
  readonly minutes: number;
  /** The setting and its file, for messages. */
  readonly source: string;
  /** True for `COREPACK_MINIMUM_RELEASE_AGE`. A manager's own setting never stops a launch. */
  readonly isStrict: boolean;
  /** Whether the manager's list of exclusions covers a version of a package. */
  excludes(packageName: string, version: string): boolean;
}

/** `COREPACK_MINIMUM_RELEASE_AGE` if it is set, else the manager's own setting where the project or the user has written one. */
export async function readReleaseAge(context: Context, manager: string): Promise<ReleaseAge | undefined> {
  const { minimumReleaseAge: minutes, given } = context.settings;
  if (given.minimumReleaseAge)
    return minutes > 0
      ? { minutes, source: 'COREPACK_MINIMUM_RELEASE_AGE', isStrict: true, excludes: () => false }
      : undefined;
  const setting = Object.hasOwn(SETTINGS, manager) ? SETTINGS[manager] : undefined;
  const layers = setting ? await Promise.all(setting.layers(context)) : [];
  const { source, age } = layers.find((layer) => layer.age !== undefined && layer.age !== null) ?? {};
  if (!setting || !source) return undefined;
  const own = setting.minutes(String(age).trim());
  if (!(own >= 0)) warn(context, `${source} is ignored, since it is not ${setting.unit}.`);
  if (!(own > 0)) return undefined;

  const lists = layers
    .map(({ exclusions }) => [exclusions ?? []].flat().map(String))
    .filter((list) => list.length > 0);
  const exclusions = setting.joinsExclusions ? lists.flat() : (lists[0] ?? []);
  // The library for globs loads only where there is an exclusion.
  const isMatch = exclusions.length > 0 ? (await import('picomatch')).default.isMatch : undefined;
  const covers = (exclusion: string, name: string, version: string): boolean => {
    const [, glob = '', range] = /^(.[^@]*)(?:@(?:npm:)?(.*))?$/s.exec(exclusion.trim()) ?? [];
    return (
      glob !== '' && Boolean(isMatch?.(name, glob)) && (range === undefined || satisfies(version, range))
    );
  };
  return {
    minutes: own,
    source,
    isStrict: false,
    excludes: (name, version) => exclusions.some((exclusion) => covers(exclusion, name, version)),
  };
}

interface Layer {
  readonly source: string;
  readonly age?: unknown;
  readonly exclusions?: unknown;
}

interface Setting {
  /** Completes "it is not …". */
  readonly unit: string;
  minutes(text: string): number;
  /** Whether the exclusions of all layers count, and not only those of the strongest that has any. */
  readonly joinsExclusions?: boolean;
  /** The strongest first. */
  layers(context: Context): (Layer | Promise<Layer>)[];
}

type Keys = readonly [age: string, exclusions: string];

const MINUTES_IN = { ms: 1 / 60_000, s: 1 / 60, m: 1, h: 60, d: 24 * 60, w: 7 * 24 * 60 };

/** `tests/real/release-age.test.js` holds each of these to its manager. */
const SETTINGS: Readonly<Record<string, Setting>> = {
  pnpm: {
    unit: 'a number of minutes',
    minutes: Number,
    layers(context) {
      const [yaml, ini]: [Keys, Keys] = [
        ['minimumReleaseAge', 'minimumReleaseAgeExclude'],
        ['minimum-release-age', 'minimum-release-age-exclude'],
      ];
      const major = pinnedMajor(context, 'pnpm');
      // From 11 on, pnpm takes only registries and logins from `.npmrc`.
      const [mayBeOld, mayBeNew] = [(major ?? 10) <= 10, (major ?? 11) >= 11];
      const own = (name: string): string => join(pnpmConfigFolder(context), name);
      const workspace = filesAbove(context, 'pnpm-workspace.yaml').slice(0, 1);
      return [
        npmVariables(context, 'pnpm_config_', ini),
        ...(mayBeOld ? [npmVariables(context, 'npm_config_', ini)] : []),
        ...[...workspace, ...(mayBeNew ? [own('config.yaml')] : [])].map((path) =>
          yamlFile(context, path, yaml),
        ),
        ...(mayBeOld ? [...npmrcFiles(context), own('rc')] : []).map((path) => iniFile(context, path, ini)),
      ];
    },
  },
  npm: {
    unit: 'a number of days',
    minutes: (text) => Number(text) * MINUTES_IN.d,
    layers(context) {
      const keys: Keys = ['min-release-age', 'min-release-age-exclude'];
      const files = [...npmrcFiles(context), npmLocations(context).globalconfig];
      return [
        npmVariables(context, 'npm_config_', keys),
        ...files.map((path) => iniFile(context, path, keys)),
      ];
    },
  },
  yarn: {
    unit: 'a number of minutes, or a duration such as 7d',
    minutes(text) {
      const [, count, unit = 'm'] = /^(\d*\.?\d+)(ms|[smhdw])?$/.exec(text) ?? [];
      return Number(count) * MINUTES_IN[unit as keyof typeof MINUTES_IN];
    },
    joinsExclusions: true,
    layers(context) {
      const { env } = context;
      const files = new Set([...filesAbove(context, '.yarnrc.yml'), join(userFolder(env), '.yarnrc.yml')]);
      const source = 'YARN_NPM_MINIMAL_AGE_GATE';
      return [
        { source, age: env[source] || undefined, exclusions: env.YARN_NPM_PREAPPROVED_PACKAGES?.split(',') },
        ...[...files].map((path) => yamlFile(context, path, ['npmMinimalAgeGate', 'npmPreapprovedPackages'])),
      ];
    },
  },
  bun: {
    unit: 'a number of seconds',
    minutes: (text) => Number(text) * MINUTES_IN.s,
    layers: (context) =>
      [
        ...context
          .projectFolders()
          .toReversed()
          .map((folder) => join(folder, 'bunfig.toml')),
        userBunfig(context),
      ].map((path) =>
        parsedFile(context, path, ['minimumReleaseAge', 'minimumReleaseAgeExcludes'], async () =>
          dig((await import('../../parsers/toml.js')).parseToml(path, context.inputs.text(path)), 'install'),
        ),
      ),
  },
};

function npmVariables({ env }: Context, prefix: string, keys: Keys): Layer {
  const [age = '', exclusions = ''] = keys.map((key) => prefix + key.replaceAll('-', '_'));
  const read = (name: string): string | undefined =>
    env[spelled(name)] || env[name.toUpperCase()] || undefined;
  // npm parts the items of a list with an empty line.
  return { source: age, age: read(age), exclusions: read(exclusions)?.split(/\n\n|,/) };
}

function filesAbove({ inputs }: Context, name: string): string[] {
  return [...inputs.searchUp({ [name]: [] })]
    .map((folder) => join(folder, name))
    .filter((path) => inputs.isFile(path));
}

function npmrcFiles(context: Context): string[] {
  return [...context.projectFolders().map((folder) => join(folder, '.npmrc')), userNpmrc(context)];
}

function iniFile(context: Context, path: string, keys: Keys): Promise<Layer> {
  return parsedFile(context, path, keys, async (lines) => parse(lines));
}

function yamlFile(context: Context, path: string, keys: Keys): Promise<Layer> {
  return parsedFile(context, path, keys, async () =>
    (await import('../../parsers/yaml.js')).parseYaml(path, context.inputs.text(path), 'SETTING_INVALID'),
  );
}

/** Most of these files have no such setting, and are then not parsed. `read` gets the lines that mention it. */
async function parsedFile(
  context: Context,
  path: string,
  keys: Keys,
  read: (lines: string) => Promise<unknown>,
): Promise<Layer> {
  const [age, exclusions] = keys;
  const source = `"${age}" in ${path}`;
  try {
    const lines = context.inputs.lines(path, keys);
    const settings = lines && (await read(lines));
    return { source, age: dig(settings, age), exclusions: dig(settings, exclusions) };
  } catch (error) {
    if (!(error instanceof PackbridgeError)) throw error;
    warn(context, `${error.message} Its release age is ignored.`);
    return { source };
  }
}
