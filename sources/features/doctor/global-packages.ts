import { mayCreateIn } from '../../base/stat.js';
import { NODE } from '../../config/catalog/tool.js';
import {
  globalCommands,
  globalModules,
  globalPackages,
  NODES_PACKAGES,
  npmLocations,
  OWN_PREFIX_HINT,
  TOOLING_PACKAGES,
} from '../../config/npm-layout.js';
import { releaseId } from '../../download/registry/release.js';
import { isOnPath, pathAdvice } from '../../launch/shims/folder.js';
import type { Session } from '../../resolve/session.js';
import { findDefault } from '../../store/cache/defaults.js';
import { allCacheRoots, formerPrefixes } from '../../store/inventory/inventory.js';
import { enabledRuntimes } from '../toolchain.js';
import { type Finding, note, problem } from './finding.js';

/** Packages that npm once installed into the cache, and whether global commands can be found now. */
export async function checkGlobalPackages(session: Session): Promise<Finding[]> {
  const former = allCacheRoots(session).flatMap(formerPrefixes);
  const isOn = enabledRuntimes(session).includes(NODE);
  if (!isOn && former.length === 0) return [];
  const { prefix } = npmLocations(session);
  const present = globalPackages(session.inputs, prefix).map(({ name }) => name);
  const findings = former.flatMap((folder) => {
    const stranded = globalPackages(session.inputs, folder)
      .filter(({ name }) => !present.includes(name) && !TOOLING_PACKAGES.includes(name))
      .map(releaseId);
    if (stranded.length === 0) return [];
    const message = `Global packages were installed into ${folder}, where nothing finds them: ${stranded.join(', ')}.`;
    return problem(
      'globals-stranded',
      message,
      `Run \`npm install -g ${stranded.join(' ')}\`, or delete ${globalModules(folder)}.`,
    );
  });
  if (isOn && !mayCreateIn(globalModules(prefix))) {
    // With a default of packbridge's, nothing else is left that could provide a prefix.
    const finding = (await findDefault(session, NODE.name)) ? problem : note;
    findings.push(
      finding(
        'globals-unwritable',
        `\`npm install -g\` would write to ${prefix}, which you cannot.`,
        OWN_PREFIX_HINT,
      ),
    );
  }
  const commands = globalCommands(prefix);
  if (isOn && !isOnPath(session.env, commands) && present.some((name) => !NODES_PACKAGES.includes(name)))
    findings.push(
      problem(
        'globals-hidden',
        `Global commands go to ${commands}, which is not on PATH.`,
        pathAdvice(session.env, commands),
      ),
    );
  return findings;
}
