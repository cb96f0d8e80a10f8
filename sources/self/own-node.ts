import { cpSync } from 'node:fs';
import { join, relative } from 'node:path';
import { rename } from '../base/files.js';
import { Inputs } from '../base/inputs.js';
import { isProgram, statOf } from '../base/stat.js';
import { fileOf } from '../cache/entry.js';
import { ensureInstalled } from '../install/install.js';
import { discard, withStaging } from '../install/staging.js';
import { parseSpec } from '../project/spec.js';
import type { Session } from '../resolve/session.js';
import { resolveSpec } from '../resolve/spec.js';
import { bundledNpm, nodePrefix } from '../settings/npm-package.js';
import { ownNode } from '../shims/own-installation.js';
import { NODE } from '../tools/tool.js';

/** Gives the installation a Node of its own: a copy of the running one if that stands alone, else a download. */
export async function provideOwnNode(session: Session, data: string): Promise<void> {
  const file = ownNode(data);
  if (isProgram(file) && session.inputs.nodeBehind(file)) return;
  const source = standsAlone() ? process.execPath : await downloadNode(session);
  const target = nodePrefix(file);
  await withStaging(data, async (staging) => {
    const npm = bundledNpm(new Inputs(), source);
    const routes = [join('include', 'node'), ...(npm ? [relative(nodePrefix(source), npm.folder)] : [])];
    cpSync(source, join(staging, relative(target, file)));
    for (const route of routes.filter((name) => statOf(join(nodePrefix(source), name))))
      cpSync(join(nodePrefix(source), route), join(staging, route), { recursive: true, dereference: true });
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
