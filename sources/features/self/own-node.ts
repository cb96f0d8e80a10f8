import { cp } from 'node:fs/promises';
import { dirname, join, relative } from 'node:path';
import { makeFolder, remove, rename } from '../../base/files.js';
import { Inputs } from '../../base/inputs.js';
import { isProgram, lstatOf, statOf, visibleNamesIn } from '../../base/stat.js';
import { editText, freeName } from '../../base/user-files.js';
import { NODE } from '../../config/catalog/tool.js';
import { type Context, warn } from '../../config/context.js';
import {
  bundledNpm,
  globalCommands,
  globalModules,
  nodePrefix,
  packageNamesIn,
  prefixWithoutNode,
} from '../../config/npm-layout.js';
import { perUserFolder } from '../../launch/shims/folder.js';
import { ownNode } from '../../launch/shims/own-installation.js';
import { parseSpec } from '../../project/manifest/spec.js';
import type { Session } from '../../resolve/session.js';
import { resolveSpec } from '../../resolve/spec.js';
import { fileOf } from '../../store/cache/entry.js';
import { ensureInstalled } from '../../store/install/install.js';
import { discard, withStaging } from '../../store/install/staging.js';

/** Gives the installation a Node of its own: a copy of the running one if that stands alone, else a download. */
export async function installOwnNode(session: Session, data: string): Promise<void> {
  const file = ownNode(data);
  const target = nodePrefix(file);
  await rescueGlobalPackages(session, data);
  if (!isProgram(file) || !session.inputs.nodeBehind(file))
    await copyNode(standsAlone() ? process.execPath : await downloadNode(session), data);
  // npm takes its global prefix from where Node lies, unless this file names another.
  makeFolder(join(target, 'etc'));
  const line = `prefix=${JSON.stringify(usersPrefix(session))}\n`;
  await editText(join(target, 'etc', 'npmrc'), (text) =>
    /^prefix\s*=/m.test(text) ? undefined : line + text,
  );
}

/** Moves what npm has installed into that Node to the user's own prefix. What would replace something there is set aside. */
export async function rescueGlobalPackages(context: Context, data: string): Promise<void> {
  const [from, to] = [nodePrefix(ownNode(data)), usersPrefix(context)];
  const packages = packageNamesIn(new Inputs(), globalModules(from)).filter((name) => name !== 'npm');
  if (packages.length === 0) return;
  const commands = visibleNamesIn(globalCommands(from)).filter(
    (name) => !/^(node|node\.exe|npm|npx|node_modules|include|etc)$/.test(name),
  );
  const paths = [
    ...packages.map((name) => join(globalModules(from), name)),
    ...commands.map((name) => join(globalCommands(from), name)),
  ];
  const aside = freeName(join(data, 'global-packages'));
  for (const path of paths) {
    const route = relative(from, path);
    const isTaken = lstatOf(join(to, route));
    const target = join(isTaken ? aside : to, route);
    makeFolder(dirname(target));
    await cp(path, target, { recursive: true, verbatimSymlinks: true });
    remove(path);
    if (isTaken)
      warn(context, `${join(to, route)} exists, so the one from packbridge's own Node is kept as ${target}.`);
  }
  warn(context, `Global packages were moved from packbridge's own Node to ${to}: ${packages.join(', ')}.`);
}

function usersPrefix({ env }: Context): string {
  return prefixWithoutNode(env, perUserFolder(env));
}

async function copyNode(source: string, data: string): Promise<void> {
  const file = ownNode(data);
  const target = nodePrefix(file);
  await withStaging(data, async (staging) => {
    const npm = bundledNpm(new Inputs(), source);
    const routes = [join('include', 'node'), ...(npm ? [relative(nodePrefix(source), npm.folder)] : [])];
    await cp(source, join(staging, relative(target, file)));
    for (const route of routes.filter((name) => statOf(join(nodePrefix(source), name))))
      await cp(join(nodePrefix(source), route), join(staging, route), { recursive: true, dereference: true });
    discard(target, data);
    rename(staging, target);
  });
}

/** Homebrew's and Linux distributions' builds need libraries that go when they do. */
function standsAlone(): boolean {
  const variables: Record<string, unknown> = process.config.variables;
  const isShared = Object.entries(variables).some(
    ([name, value]) => name.startsWith('node_shared') && String(value) === 'true',
  );
  return !isShared && !String(variables.icu_gyp_path).includes('system');
}

async function downloadNode(session: Session): Promise<string> {
  const release = await resolveSpec(session, parseSpec(NODE.name), { fresh: true });
  return fileOf((await ensureInstalled(session, release, { destination: 'any-cache' })).entry, NODE.name)
    .file;
}
