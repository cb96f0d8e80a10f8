// Which folders a workspace lists as its members. Each manager reads the same globs in its own way.

import { dirname, join, relative, sep } from 'node:path';
import picomatch from 'picomatch';
import { hasCode } from '../../base/error.js';
import { ancestors } from '../../base/folders.js';
import type { Inputs } from '../../base/inputs.js';
import type { JsonObject } from '../../base/json.js';
import { dig, digString } from '../../base/json.js';
import { MANIFEST_NAMES } from '../../base/package.js';
import { plainText } from '../../base/text.js';
import type { Tool } from '../../config/catalog/tool.js';
import { MANAGERS } from '../../config/catalog/tool.js';
import { parseYaml } from '../../parsers/yaml.js';
import { readManifest } from './manifest.js';

/** A workspace's globs, after its manager's rules have been applied. Each names folders, relative to the root. */
export interface MemberGlobs {
  readonly included: readonly string[];
  readonly manifestNames: readonly string[];
  /** How far `**` follows a link to a folder: `into` it, only `to` the folder itself, or `not` at all. */
  readonly followsLinks: 'into' | 'to' | 'not';
  isExcluded(route: string): boolean;
}

/** The root of the workspace that lists a package's folder, or that folder when none does. */
export async function workspaceRoot(inputs: Inputs, member: string): Promise<string> {
  if (dirname(member) === member || inputs.isFile(join(member, 'pnpm-workspace.yaml'))) return member;
  for (const folder of ancestors(dirname(member))) {
    const route = relative(folder, member).split(sep).join('/');
    // Someone else's broken file in a parent folder is no reason to fail.
    const globs = await memberGlobs(inputs, folder).catch(ignoreUnreadable);
    // Yarn lets a member be the root of further members.
    if (globs && matcher(globs.included)(route) && !globs.isExcluded(route))
      return workspaceRoot(inputs, folder);
  }
  return member;
}

/** The globs by which a folder lists its members, if it has any. `tests/real/workspaces.test.js` compares each manager. */
export function memberGlobs(inputs: Inputs, folder: string): Promise<MemberGlobs | undefined> {
  return inputs.once('globs', folder, () => readGlobs(inputs, folder));
}

async function readGlobs(inputs: Inputs, folder: string): Promise<MemberGlobs | undefined> {
  const path = join(folder, 'pnpm-workspace.yaml');
  const bytes = inputs.read(path);
  const ofPnpm = textsIn(bytes && dig(parseYaml(path, plainText(bytes), 'MANIFEST_INVALID'), 'packages'));
  const { data = {} } = (await readManifest(inputs, folder)) ?? {};
  const ofManifest = textsIn(dig(data, 'workspaces', 'packages') ?? data.workspaces);
  if (ofPnpm.length + ofManifest.length === 0) return undefined;
  const manager = managerOf(inputs, folder, data) ?? (ofPnpm.length > 0 ? 'pnpm' : 'npm');
  const isPnpms = ofManifest.length === 0 || (manager === 'pnpm' && ofPnpm.length > 0);
  const globs = (isPnpms ? ofPnpm : ofManifest).map((glob) =>
    glob.replace(/^(!?)\.\//, '$1').replace(/\/+$/, ''),
  );
  return RULES[isPnpms ? 'pnpm' : manager](globs);
}

export function ignoreUnreadable(error: unknown): undefined {
  if (hasCode(error, 'MANIFEST_INVALID', 'FILE_UNREADABLE', 'LIMIT_EXCEEDED')) return undefined;
  throw error;
}

const JSON_ONLY = ['package.json'];

const RULES = {
  pnpm: (globs) => ({
    included: inclusions(globs).filter((glob) => !glob.startsWith('/')),
    manifestNames: MANIFEST_NAMES,
    followsLinks: 'into',
    isExcluded: matcher([...exclusions(globs), '**/bower_components/**']),
  }),
  // A later glob cancels each exclusion that matches its text, as a whole.
  // https://github.com/npm/map-workspaces/blob/main/lib/index.js
  npm(written) {
    const globs = written.map((glob) => glob.replaceAll('\\', '/').replace(/^(!?)\/+/, '$1'));
    const isCancelled = (glob: string, index: number): boolean =>
      inclusions(globs.slice(index)).some((later) => picomatch.isMatch(later, glob.slice(1) || '.'));
    const standing = globs.filter((glob, index) => glob.startsWith('!') && !isCancelled(glob, index));
    return {
      included: inclusions(globs),
      manifestNames: JSON_ONLY,
      followsLinks: 'to',
      isExcluded: matcher(exclusions(standing)),
    };
  },
  // Yarn 1 knows no exclusions.
  'yarn-classic': (globs) => ({
    included: inclusions(globs).filter((glob) => !glob.startsWith('/')),
    manifestNames: JSON_ONLY,
    followsLinks: 'to',
    isExcluded: () => false,
  }),
  // An exclusion covers all that lies below the folder too.
  yarn: (globs) => ({
    included: inclusions(globs).filter((glob) => !glob.startsWith('/')),
    manifestNames: JSON_ONLY,
    followsLinks: 'into',
    isExcluded: matcher(exclusions(globs).map((glob) => `${glob}/**`)),
  }),
  // A folder that is listed by its plain path cannot be excluded.
  bun(globs) {
    const matchesExclusion = matcher(exclusions(globs));
    const isExcluded = (route: string): boolean => matchesExclusion(route) && !globs.includes(route);
    return { included: inclusions(globs), manifestNames: JSON_ONLY, followsLinks: 'not', isExcluded };
  },
} satisfies Record<string, (globs: readonly string[]) => MemberGlobs>;

/** Whose rules hold: those of the manager that the root's manifest names, else of the one whose lockfile is there. */
function managerOf(inputs: Inputs, folder: string, data: JsonObject): keyof typeof RULES | undefined {
  const [entry] = [dig(data, 'devEngines', 'packageManager')].flat();
  const pin =
    digString(data, 'packageManager') ?? `${digString(entry, 'name')}@${digString(entry, 'version')}`;
  const hasLockfile = ({ lockfiles }: Tool): boolean =>
    lockfiles.some((name) => inputs.isFile(join(folder, name)));
  const pinned = MANAGERS.find(({ name }) => pin.startsWith(`${name}@`));
  const { name } = pinned ?? MANAGERS.find(hasLockfile) ?? {};
  const isClassic = pinned
    ? /^yarn@\D?1\b/.test(pin)
    : name === 'yarn' && !inputs.isFile(join(folder, '.yarnrc.yml'));
  return isClassic ? 'yarn-classic' : (name as keyof typeof RULES | undefined);
}

function textsIn(list: unknown): string[] {
  return [list].flat().filter((item): item is string => typeof item === 'string' && item !== '');
}

function inclusions(globs: readonly string[]): string[] {
  return globs.filter((glob) => !glob.startsWith('!'));
}

function exclusions(globs: readonly string[]): string[] {
  return globs.filter((glob) => glob.startsWith('!')).map((glob) => glob.slice(1));
}

/** A file's name is added to both sides, so that `a/**` matches the folder `a` itself. */
function matcher(globs: readonly string[]): (route: string) => boolean {
  const isMatch = picomatch(globs.map((glob) => `${glob}/package.json`));
  return (route) => isMatch(`${route}/package.json`);
}
