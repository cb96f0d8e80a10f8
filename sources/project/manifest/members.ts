import { basename, dirname, join, posix, resolve } from 'node:path';
import { globSync } from 'tinyglobby';
import type { Inputs } from '../../base/inputs.js';
import type { MemberGlobs } from './workspace.js';
import { ignoreUnreadable, memberGlobs } from './workspace.js';

/** The real folders of all members of the workspace whose root is `root`, and of the workspaces among them. */
export function memberFolders(inputs: Inputs, root: string): Promise<readonly string[]> {
  inputs.forbidRecord("it lists a workspace's members");
  return inputs.once('members', root, () => findMembers(inputs, root));
}

async function findMembers(inputs: Inputs, root: string): Promise<string[]> {
  const folders = new Set([root]);
  // The loop also visits the folders that it adds.
  for (const folder of folders) {
    if (folder !== root) inputs.namesIn(folder);
    // A member's broken manifest is reported by whoever reads its pins.
    const globs = await memberGlobs(inputs, folder).catch((error) =>
      folder === root ? Promise.reject(error) : ignoreUnreadable(error),
    );
    for (const member of globs ? matchingFolders(inputs, folder, globs) : []) folders.add(member);
  }
  return [...folders].slice(1).sort();
}

function matchingFolders(inputs: Inputs, root: string, globs: MemberGlobs): string[] {
  const { included, manifestNames, followsLinks, isExcluded } = globs;
  const routesOf = (some: readonly string[], followSymbolicLinks: boolean): string[] =>
    globSync(
      some.flatMap((glob) => manifestNames.map((name) => `${glob}/${name}`)),
      { cwd: root, expandDirectories: false, followSymbolicLinks, ignore: ['**/node_modules/**'] },
    ).map((path) => posix.dirname(path));
  const [deep, shallow] = [true, false].map((isDeep) =>
    included.filter((glob) => glob.includes('**') === isDeep),
  );
  const isBelowLink = (route: string): boolean =>
    inputs.realPath(resolve(root, route, '..')) !== resolve(root, route, '..');
  const routes = [
    ...routesOf(shallow ?? [], true),
    ...routesOf(deep ?? [], followsLinks !== 'not').filter(
      (route) => followsLinks !== 'to' || !isBelowLink(route),
    ),
  ];
  // Members share their parents, so each of those is looked at once.
  const realFolder = (folder: string): string =>
    inputs.test('-L', folder)
      ? inputs.realPath(folder)
      : join(
          inputs.once('real path', dirname(folder), () => inputs.realPath(dirname(folder))),
          basename(folder),
        );
  return routes.filter((route) => !isExcluded(route)).map((route) => realFolder(resolve(root, route)));
}
