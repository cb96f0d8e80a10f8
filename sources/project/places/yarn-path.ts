import { basename, dirname, join, resolve } from 'node:path';
import validVersion from 'semver/functions/valid.js';
import { dig, digString } from '../../base/json.js';
import type { Context } from '../../config/context.js';

/** A release of Yarn that is checked into a project. Whichever Yarn starts hands over to it. */
interface YarnPath {
  /** The settings file that names it. */
  readonly path: string;
  readonly file: string;
  /** From the file's name, if that has one. */
  readonly version: string | undefined;
}

const WORDS = ['yarnPath', 'ignorePath'];

/** The file that a release of Yarn would hand over to here, if any. */
export async function findYarnPath(
  { inputs, env }: Context,
  { name, version }: { name: string; version: string },
): Promise<YarnPath | undefined> {
  if (name !== 'yarn' || /^(1|true)$/.test(env.YARN_IGNORE_PATH ?? '')) return undefined;
  const found = (path: string, route: string): YarnPath => {
    const file = resolve(dirname(path), route);
    return { path, file, version: validVersion(/^yarn-(.+)\.c?js$/.exec(basename(file))?.[1]) ?? undefined };
  };
  for (const folder of inputs.searchUp({ '.yarnrc.yml': WORDS, '.yarnrc': ['yarn-path'] })) {
    const [modern, classic] = [join(folder, '.yarnrc.yml'), join(folder, '.yarnrc')];
    const text = inputs.lines(modern, WORDS);
    const settings = text
      ? (await import('../../parsers/yaml.js')).parseYaml(modern, inputs.text(modern), 'SETTING_INVALID')
      : undefined;
    if (dig(settings, 'ignorePath') === true) return undefined;
    const route = digString(settings, 'yarnPath');
    if (route) return found(modern, route);
    const old =
      version.startsWith('1.') &&
      /^"?yarn-path"?\s+"?([^"\n]+)/m.exec(inputs.lines(classic, ['yarn-path']))?.[1];
    if (old) return found(classic, old.trim());
  }
  return undefined;
}
