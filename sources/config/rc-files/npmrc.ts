import { join } from 'node:path';
import { parse } from 'ini';
import { IS_WINDOWS, userFolder } from '../../base/environment.js';
import type { Context } from '../context.js';
import { globalNpmrc, userNpmrc } from '../npm-layout.js';
import { FROM_ENVIRONMENT, type Origin } from '../settings/origin.js';
import { createLayer, type RcEntry, type RcLayer, textOf } from './rc-layer.js';

/** `npm_config_*`, and `pnpm_config_*` for pnpm. As in npm, a lower-case name beats an upper-case one. */
export function npmEnvironmentLayer(context: Context, manager: string): RcLayer {
  const prefix = manager === 'pnpm' ? /^p?npm_config_/i : /^npm_config_/i;
  const names = Object.keys(context.env).filter((name) => prefix.test(name));
  const entries = names.sort().map((name) => {
    const key = name.replace(prefix, '');
    const spelled = key.startsWith('//') ? key : key.replace(/(?!^)_/g, '-').toLowerCase();
    return [spelled, context.env[name] ?? ''] as const;
  });
  // For pnpm, `_auth` may be a JSON table of several registries' tokens, which no one registry may see.
  const settings = entries.filter(([key, value]) => key !== '_auth' || !value.trimStart().startsWith('{'));
  return createLayer(context, FROM_ENVIRONMENT, 'npm', settings);
}

export function projectNpmrcLayers(context: Context): RcLayer[] {
  const home = context.inputs.realPath(userFolder(context.env));
  const userFile = context.inputs.realPath(userNpmrc(context));
  return context
    .projectFolders()
    .filter((folder) => folder !== home && join(folder, '.npmrc') !== userFile)
    .map((folder) => readNpmrc(context, { source: join(folder, '.npmrc'), project: true }));
}

/** The user's `.npmrc`, pnpm's `auth.ini` and the global `npmrc`. For pnpm, its own file comes first. */
export function userNpmrcLayers(context: Context, manager: string): RcLayer[] {
  const read = (source: string): RcLayer => readNpmrc(context, { source, project: false });
  const user = read(userNpmrc(context));
  const login = read(join(pnpmConfigFolder(context), 'auth.ini'));
  const sources = [npmEnvironmentLayer(context, 'npm'), user];
  const setting = (key: string): string | undefined =>
    sources.map(({ values }) => values.get(key)).find(Boolean);
  const global = read(globalNpmrc(context, setting));
  return manager === 'pnpm' ? [login, user, global] : [user, login, global];
}

/** What lies under a `[section]` is no setting, to npm either. */
export function npmrcEntries(text: string): RcEntry[] {
  // The library throws on a section that has the name of a setting, so it is shown none.
  const [settings = ''] = text.split(/^\[[^\]\n]*\][^\S\n]*$/m, 1);
  return Object.entries(parse(settings)).map(([key, value]) => [key, textOf(value)]);
}

export function readNpmrc(context: Context, origin: Origin): RcLayer {
  return createLayer(context, origin, 'npm', npmrcEntries(context.inputs.text(origin.source)));
}

export function pnpmConfigFolder({ env }: Context): string {
  if (env.XDG_CONFIG_HOME) return join(env.XDG_CONFIG_HOME, 'pnpm');
  if (IS_WINDOWS) return join(env.LOCALAPPDATA ?? join(userFolder(env), 'AppData/Local'), 'pnpm/config');
  return join(userFolder(env), process.platform === 'darwin' ? 'Library/Preferences/pnpm' : '.config/pnpm');
}
