import { dirname, join, relative, sep } from 'node:path';
import picomatch from 'picomatch';
import { ancestors } from '../../base/folders.js';
import type { Inputs } from '../../base/inputs.js';
import { dig } from '../../base/json.js';
import { plainText } from '../../base/text.js';
import { parseYaml } from '../../parsers/yaml.js';
import { readManifest } from './manifest.js';

/** The root of the workspace that lists a package's folder, or that folder when none does. */
export async function workspaceRoot(inputs: Inputs, member: string): Promise<string> {
  if (dirname(member) === member || inputs.isFile(join(member, 'pnpm-workspace.yaml'))) return member;
  for (const folder of ancestors(dirname(member))) {
    const route = relative(folder, member).split(sep).join('/');
    // Yarn lets a member be the root of further members.
    if (lists(await memberPatterns(inputs, folder), route)) return workspaceRoot(inputs, folder);
  }
  return member;
}

/** The globs by which a folder lists its members. One that starts with `!` excludes some. */
export async function memberPatterns(inputs: Inputs, folder: string): Promise<string[]> {
  const path = join(folder, 'pnpm-workspace.yaml');
  const bytes = inputs.read(path);
  const fromPnpm = bytes && dig(parseYaml(path, plainText(bytes), 'MANIFEST_INVALID'), 'packages');
  const workspaces = (await readManifest(inputs, folder))?.data.workspaces;
  return [fromPnpm, workspaces, dig(workspaces, 'packages')]
    .flat()
    .filter((item) => typeof item === 'string')
    .map((pattern) => pattern.replace(/^(!?)\.\//, '$1').replace(/\/+$/, ''));
}

function lists(patterns: string[], route: string): boolean {
  const matches = (pattern: string): boolean =>
    picomatch.isMatch(`${route}/package.json`, `${pattern.replace(/^!/, '')}/package.json`);
  const isExclusion = (pattern: string): boolean => pattern.startsWith('!');
  const matching = patterns.filter(matches);
  return matching.length > 0 && !matching.some(isExclusion);
}
