import { basename, dirname, join, resolve } from 'node:path';
import validVersion from 'semver/functions/valid.js';
import { ancestors } from '../base/folders.js';
import { dig, digString } from '../base/json.js';
import { type Release, releaseId } from '../download/registry/release.js';
import type { Resolution } from '../resolve/resolution.js';
import type { Session } from '../resolve/session.js';

/** A release of Yarn that is checked into a project. Whichever Yarn starts hands over to it. */
interface YarnPath {
  /** The settings file that names it. */
  readonly path: string;
  readonly file: string;
  /** From the file's name, if that has one. */
  readonly version: string | undefined;
}

/** The file that a release of Yarn would hand over to here, if any. */
async function findYarnPath(
  { inputs, env }: Session,
  { name, version }: Release,
): Promise<YarnPath | undefined> {
  if (name !== 'yarn' || /^(1|true)$/.test(env.YARN_IGNORE_PATH ?? '')) return undefined;
  const { parseYaml } = await import('../parsers/yaml.js');
  const found = (path: string, route: string): YarnPath => {
    const file = resolve(dirname(path), route);
    return { path, file, version: validVersion(/^yarn-(.+)\.c?js$/.exec(basename(file))?.[1]) ?? undefined };
  };
  for (const folder of ancestors(inputs.cwd)) {
    const [modern, classic] = [join(folder, '.yarnrc.yml'), join(folder, '.yarnrc')];
    const text = inputs.text(modern);
    const settings = /yarnPath|ignorePath/.test(text)
      ? parseYaml(modern, text, 'SETTING_INVALID')
      : undefined;
    if (dig(settings, 'ignorePath') === true) return undefined;
    const route = digString(settings, 'yarnPath');
    if (route) return found(modern, route);
    const old = version.startsWith('1.') && /^"?yarn-path"?\s+"?([^"\n]+)/m.exec(inputs.text(classic))?.[1];
    if (old) return found(classic, old.trim());
  }
  return undefined;
}

/** Says so if Yarn would hand over to another version than its own. */
export async function yarnPathConflict(
  session: Session,
  release: Release,
): Promise<{ message: string; remedy: string } | undefined> {
  const other = await findYarnPath(session, release);
  if (!other || other.version === release.version) return undefined;
  return {
    message: `${other.path} makes Yarn run ${other.file}, and not ${releaseId(release)}.`,
    remedy: `Remove "yarnPath" from that file, or run \`yarn set version ${release.version}\`.`,
  };
}

/** A resolution as it turns out once Yarn has handed over. */
export async function afterYarnPath(session: Session, resolution: Resolution): Promise<Resolution> {
  const { release } = resolution;
  const other = await findYarnPath(session, release);
  if (!other) return resolution;
  const text = `${other.path} names ${other.file}, which ${releaseId(release)} hands over to`;
  return {
    release: { name: release.name, version: other.version ?? 'unknown' },
    reason: { kind: 'pin', text, path: other.path },
    local: { file: other.file, isInstalled: false },
  };
}
