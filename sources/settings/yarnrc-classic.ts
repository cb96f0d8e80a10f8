import { join } from 'node:path';
import { userFolder } from '../base/environment.js';
import { ancestors } from '../base/folders.js';
import type { Context } from './context.js';
import { optionalLayer, readOptionalFile } from './optional-file.js';
import { FROM_ENVIRONMENT, type Origin } from './origin.js';
import { pinnedMajor } from './pinned-major.js';
import { type Entry, type RcLayer, ROUTE_KEY, renamed } from './rc-layer.js';

/** The variables that Yarn 1 does not share with later versions. */
const VARIABLES = { YARN_REGISTRY: 'registry', YARN_PROXY: 'proxy', YARN_CAFILE: 'cafile' };

/** Yarn 1 takes this for root's home folder, so it is where `yarn config set` writes in most containers. */
const ROOTS_FOLDER = '/usr/local/share';

/** `key value` or `key: value`, each with or without quotes. An indented line belongs to another setting. */
const SETTING = /^("[^"]*"|[^\s"#][^\s"]*?):?[ \t]+("[^"]*"|'[^']*'|[^\s"'#]\S*)/;

export function classicEnvironmentLayers(context: Context): RcLayer[] {
  if (!mayBeClassic(context)) return [];
  return [optionalLayer(context, FROM_ENVIRONMENT, 'npm', renamed(context.env, VARIABLES))];
}

/** The `.yarnrc` files in Yarn 1's order: the project's, the user's, then those in the folders above. */
export async function classicYarnrcLayers(context: Context, whose: 'all' | 'project'): Promise<RcLayer[]> {
  if (!mayBeClassic(context)) return [];
  const isRoot = process.getuid?.() === 0 && !context.env.FAKEROOTKEY;
  const homes = [...(isRoot ? [ROOTS_FOLDER] : []), context.inputs.realPath(userFolder(context.env))];
  const [nearest = context.inputs.cwd] = context.projectFolders();
  const origins = [...new Set([nearest, ...homes, ...ancestors(context.inputs.cwd)])]
    .map((folder): Origin => ({ source: join(folder, '.yarnrc'), project: !homes.includes(folder) }))
    .filter(({ project }) => project || whose === 'all');
  return Promise.all(origins.map((origin) => readOptionalFile(context, origin, 'npm', entriesIn)));
}

function mayBeClassic(context: Context): boolean {
  return (pinnedMajor(context, 'yarn') ?? 1) <= 1;
}

/** Logins are left out: Yarn 1 stores them here if asked to, but sends only those in `.npmrc`. */
function entriesIn(text: string): Entry[] {
  return text.split('\n').flatMap((line): Entry[] => {
    const [key = '', value = ''] = SETTING.exec(line)?.slice(1).map(unquote) ?? [];
    // `yarn config set proxy null` is a common way to unset one.
    return ROUTE_KEY.test(key) && value !== 'null' ? [[key, value]] : [];
  });
}

function unquote(word: string): string {
  if (!/^["']/.test(word)) return word;
  try {
    return JSON.parse(word) as string;
  } catch {
    // Single quotes, or a Windows path whose backslashes were not doubled.
    return word.slice(1, -1);
  }
}
