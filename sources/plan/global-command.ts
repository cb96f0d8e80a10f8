import { basename, dirname } from 'node:path';
import satisfies from 'semver/functions/satisfies.js';
import validRange from 'semver/ranges/valid.js';
import { IS_WINDOWS } from '../base/environment.js';
import { ancestors, isInside } from '../base/folders.js';
import { dependOnVersion, installedNode } from '../base/installed-node.js';
import { digString } from '../base/json.js';
import { readPackage } from '../base/package.js';
import { realPath } from '../base/stat.js';
import type { Resolution } from '../resolve/resolution.js';
import { defaultRuntime } from '../resolve/runtime.js';
import type { Session } from '../resolve/session.js';
import { globalModules } from '../settings/npm-package.js';
import { npmLocations } from '../settings/npm-prefix.js';
import { NODE } from '../tools/tool.js';

/** A global command runs on the project's Node, unless its `engines.node` excludes that. Then the default serves. */
export async function forGlobalCommand(
  session: Session,
  resolution: Resolution | undefined,
  script: string,
): Promise<Resolution | undefined> {
  const required = resolution && requiredNodeOfCommand(session, script);
  const fits = (version: string): boolean =>
    !required || satisfies(version, required, { includePrerelease: true });
  if (!resolution || fits(resolution.release.version)) return resolution;
  const fallback = await defaultRuntime(session, NODE);
  if (fallback && fits(fallback.release.version)) return fallback;
  const installed = installedNode(session.inputs, session.env);
  if (installed) dependOnVersion(session.inputs, installed);
  return installed && fits(installed.version) ? undefined : resolution;
}

function requiredNodeOfCommand(session: Session, script: string): string | undefined {
  const file = realPath(script);
  if (IS_WINDOWS && !isInside(globalModules(npmLocations(session).prefix), file)) return undefined;
  for (const folder of ancestors(dirname(file))) {
    const manifest = readPackage(session.inputs, folder);
    if (manifest.bin) return validRange(digString(manifest, 'engines', 'node')) ?? undefined;
    if (basename(folder) === 'node_modules') break;
  }
  return undefined;
}
