// `config.json` as typed data: the managers and runtimes that packbridge knows. `Tool` is either. A program that a
// project declares is a "project tool", and is not listed here.

import type { Operator } from 'semver';
import compareBy from 'semver/functions/cmp.js';
import validVersion from 'semver/functions/valid.js';
import config from '../../../config.json' with { type: 'json' };
import { PackbridgeError } from '../../base/error.js';
import { nearestName } from '../../base/nearest-name.js';

/** One entry of `config.json`: a package manager, a runtime, or both. All are installed in the same way. */
export interface Tool {
  readonly name: string;
  readonly roles: readonly string[];
  /** What else it is called in `.tool-versions` and `mise.toml`. */
  readonly otherNames?: readonly string[];
  /** The repositories and packages by which mise's backends know it, such as `pnpm/pnpm` in `aqua:pnpm/pnpm`. */
  readonly repositories?: readonly string[];
  /** Each command, with the arguments that make the main command stand in for it. */
  readonly commands: Readonly<Record<string, readonly string[]>>;
  readonly enabledByDefault: boolean;
  readonly lockfiles: readonly string[];
  /**
   * By the version that its lockfile states: the releases that can install from it frozen, and those to choose from
   * otherwise. `other` is for any further version. pnpm 7 stands in for older ones, which fail on Node 20 and later.
   */
  readonly lockfileFormats?: Readonly<Record<string, { readonly reads: string; readonly writes: string }>>;
  /** Fields of the manifest that only some releases read, each with the key by which the lockfile depends on it. */
  readonly manifestSettings?: { readonly reads: string; readonly fields: Readonly<Record<string, string>> };
  readonly lines: readonly Line[];
  /** Releases to use without asking the registry, the preferred one first. */
  readonly knownGood: readonly { readonly reference: string; readonly node?: string }[];
  readonly arguments?: ArgumentRules;
  /** Tags that users write, where they are not those of the first line's package. */
  readonly tags?: Readonly<Record<string, { package: string; tag: string; orNewest?: boolean }>>;
  /** The line that is the default outside projects, where that is not the latest. */
  readonly defaultLine?: { readonly tag: string; readonly range: string };
  /** Commands that need a newer line than the default. */
  readonly modern?: { readonly commands: readonly string[]; readonly range: string };
  /** Variables that stop the manager from enforcing a pin that packbridge was told to pass over. */
  readonly relax?: Readonly<Record<string, string>>;
  readonly runtime?: RuntimeRules;
}

export interface Runtime extends Tool {
  readonly runtime: RuntimeRules;
}

interface RuntimeRules {
  /** The name in messages. */
  readonly title: string;
  /** Files that hold nothing but its version, the strongest first. */
  readonly versionFiles: readonly string[];
  /** Words that users write for a version, and the range or `lts/…` name that each stands for. */
  readonly aliases: Readonly<Record<string, string>>;
  /** What its name alone means to `use` and `install -g`. */
  readonly bareName: string;
  /** Long-term-support names, for sources that do not give them. */
  readonly lts?: Readonly<Record<string, string>>;
  /** The last day on which each major version gets security fixes. `npm run refresh-releases` keeps it current. */
  readonly endOfLife?: Readonly<Record<string, string>>;
  /** The pages that `audit` links to: of one release, with `{version}` in it, and of the ends of life. */
  readonly releaseNotes?: string;
  readonly schedule?: string;
  /** Its major version for each version of the addon interface, `process.versions.modules`. */
  readonly abi?: Readonly<Record<string, number>>;
  /** The major version of npm that it shipped with, by range. The first that matches counts. */
  readonly npm?: Readonly<Record<string, number>>;
  /** Its own project files. Beside one, `use` writes the first version file and leaves `package.json` alone. */
  readonly projectFiles?: readonly string[];
}

/** A run of versions that are published and laid out alike. */
export interface Line {
  /** `*`, or bounds such as `>=2.4.1 <6.0.0-0`. */
  readonly range: string;
  readonly package?: string;
  /** The publisher's own address for the single file, for when the registry lacks it or has other bytes. */
  readonly scriptSite?: string;
  /** Versions that were published with different bytes in the two places. */
  readonly differsFromSite?: readonly string[];
  /** A download site in Node's layout. */
  readonly site?: string;
  /** The one file that is kept, and that a pin's hash covers. */
  readonly singleFile?: string;
  /** The large CommonJS file that is worth a code cache. */
  readonly bundle?: string;
  readonly executable?: Executable;
  /** What Corepack expects as `bin` in the marker, where that is not the package's own. */
  readonly corepackBin?: Readonly<Record<string, string>>;
  /** Whether it finds the global `npmrc` by `PREFIX` alone. */
  readonly ignoresNpmVariables?: boolean;
  /** Whether every install warns unless `packageManager` and `devEngines.packageManager` have the same text. */
  readonly warnsOfTwoFields?: boolean;
  /** Why the line cannot run, and what to do. */
  readonly unsupported?: string;
}

/** A native program, published once for each platform. */
export interface Executable {
  /** A pattern for the package's name, or else a table of names by platform. */
  readonly package?: string;
  readonly packages?: Readonly<Record<string, string>>;
  readonly withoutAvx2?: string;
  /** Whether an x64 process on Apple Silicon gets the arm64 build. */
  readonly leavesRosetta?: boolean;
  /** By platform, whose build serves for the versions that have none of their own. */
  readonly substitutes?: Readonly<Record<string, { readonly platform: string; readonly range: string }>>;
  /** Whether the whole download is kept, and not the program alone. */
  readonly distribution?: boolean;
  /** The publisher's words for Node's names of systems and processors. */
  readonly names?: Readonly<Record<string, string>>;
  readonly from: string;
  readonly to: string;
}

export interface ArgumentRules {
  /** Subcommands that leave the project alone. */
  readonly projectIndependent: readonly string[];
  /** For a manager that is a runtime too, the only subcommands that do not. */
  readonly packageCommands?: readonly string[];
  /** Subcommands that only run scripts, which another manager's scripts may call. */
  readonly scriptCommands?: readonly string[];
  /** Options that name the folder to work in. */
  readonly folderFlags: readonly string[];
  /** Other options whose value is the next argument. */
  readonly valueFlags: readonly string[];
  /** Subcommands whose options are all the manager's own. Without this list, that holds for every one. */
  readonly builtIn?: readonly string[];
}

export const TOOLS: readonly Tool[] = Object.entries<Omit<Tool, 'name'>>(config.tools).map(
  ([name, tool]) => ({ name, ...tool }),
);

export const MANAGERS: readonly Tool[] = TOOLS.filter(({ roles }) => roles.includes('manager'));

export const RUNTIMES: readonly Runtime[] = TOOLS.filter((tool): tool is Runtime =>
  tool.roles.includes('runtime'),
);

/** The runtime that JavaScript managers, and packbridge itself, run on. */
export const NODE = findRuntime('node') as Runtime;

export const TOOL_NAMES: readonly string[] = TOOLS.map(({ name }) => name);

export function findTool(name: string): Tool | undefined {
  return TOOLS.find((tool) => tool.name === name);
}

/** Also by a name that other version managers use, such as `nodejs`. */
export function findToolByAnyName(name: string): Tool | undefined {
  return TOOLS.find((tool) => tool.name === name || tool.otherNames?.includes(name));
}

export function findRuntime(name: string): Runtime | undefined {
  return RUNTIMES.find((runtime) => runtime.name === name);
}

/** The runtime of that name, unless it is a manager too. Its releases have no hash that holds on every platform. */
export function pureRuntime(name: string): Runtime | undefined {
  return MANAGERS.some((manager) => manager.name === name) ? undefined : findRuntime(name);
}

export function getTool(name: string): Tool {
  const tool = findTool(name);
  if (tool) return tool;
  const meant = /^v?\d|^lts$/.test(name) ? `node@${name}` : nearestName(name, TOOL_NAMES);
  throw new PackbridgeError(
    'UNKNOWN_MANAGER',
    `packbridge knows no package manager or runtime named ${JSON.stringify(name)}.`,
    `${meant ? `Did you mean ${meant}? ` : ''}Choose from ${TOOL_NAMES.join(', ')}, or give a URL as the version.`,
  );
}

export function toolOfCommand(command: string): Tool | undefined {
  return TOOLS.find(({ commands }) => Object.hasOwn(commands, command));
}

/** The line of a version. A URL, or a release of a custom manager, has none. */
export function lineOf(name: string, version: string): Line | undefined {
  return validVersion(version)
    ? findTool(name)?.lines.find(({ range }) => isInLine(version, range))
    : undefined;
}

/** A line's range is only bounds. Comparing with those is several times cheaper than semver's first parse of a range. */
function isInLine(version: string, range: string): boolean {
  return range.split(' ').every((bound) => {
    const [, operator = '', limit = ''] = /^([<>=]*)(.*)$/.exec(bound) ?? [];
    return bound === '*' || compareBy(version, operator as Operator, limit);
  });
}

// The commands that come with Node. Their shims enforce no pin, so they have names of their own.

export const BUNDLED = 'bundled';

/** Each command's file in npm's package. */
export const BUNDLED_FILES: Readonly<Record<string, string>> = {
  npm: 'bin/npm-cli.js',
  npx: 'bin/npx-cli.js',
  'node-gyp': 'node_modules/node-gyp/bin/node-gyp.js',
};

export function bundledName(command: string): string {
  return `${BUNDLED}-${command}`;
}

/** The command that such a name stands for. */
export function bundledCommand(name: string): string | undefined {
  return Object.keys(BUNDLED_FILES).find((command) => bundledName(command) === name);
}

/** The day on which a runtime's major version reached its end of life, if that is past. */
export function pastEndOfLife({ runtime }: Tool, version: string): string | undefined {
  const date = runtime?.endOfLife?.[Number.parseInt(version, 10)];
  return date && date < new Date().toISOString().slice(0, 10) ? date : undefined;
}
