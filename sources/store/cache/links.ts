import { isAbsolute, join } from 'node:path';
import validVersion from 'semver/functions/valid.js';
import { PackbridgeError } from '../../base/error.js';
import type { Inputs } from '../../base/inputs.js';
import { digString, isObject, parseObject } from '../../base/json.js';
import { plainText } from '../../base/text.js';
import type { Context } from '../../config/context.js';
import { defaultCacheHome } from '../../config/settings/cache-folders.js';
import type { Spec } from '../../project/manifest/spec.js';

/** A name that the user gave to a version, or to the program of a local build. */
export type RuntimeLink = { readonly version: string } | { readonly file: string };

export const LINKS_FORMAT = 1;

/** A project may move the cache into its own folder, but it cannot define links, so those stay in the user's. */
export function linksPath({ settings, env, inputs }: Context): string {
  const home = settings.given.home?.origin.project ? inputs.resolve(defaultCacheHome(env)) : settings.home;
  return join(home, 'links.json');
}

/** Links by `<runtime>@<name>`. */
export function readLinks(inputs: Inputs, path: string): Record<string, RuntimeLink> {
  const bytes = inputs.readCopyable(path);
  if (!bytes) return {};
  const data = parseObject(plainText(bytes));
  if (data?.format !== LINKS_FORMAT || !isObject(data.links) || !Object.values(data.links).every(isLink)) {
    const hint =
      'Upgrade packbridge if a newer one wrote it. Otherwise delete it, and run `packbridge link` again.';
    throw new PackbridgeError(
      'SETTING_INVALID',
      `${path} is not a list of links that packbridge can read.`,
      hint,
    );
  }
  return data.links as Record<string, RuntimeLink>;
}

export function findLink(context: Context, { name, kind, value }: Spec): RuntimeLink | undefined {
  return kind === 'tag' ? readLinks(context.inputs, linksPath(context))[`${name}@${value}`] : undefined;
}

function isLink(link: unknown): boolean {
  const version = digString(link, 'version');
  return version
    ? validVersion(version) === version
    : !Object.hasOwn(Object(link), 'version') && isAbsolute(digString(link, 'file') ?? '');
}

export function versionOfBuild({ inputs }: Context, file: string): string {
  const version = validVersion(/\d+\.\d+\.\d+\S*/.exec(inputs.ask(file, ['--version']).stdout)?.[0]);
  if (version) return version;
  const hint = 'Build it again, or change the link with `packbridge link`.';
  throw new PackbridgeError('LAUNCH_FAILED', `${file} does not start, or does not say its version.`, hint);
}
