import { join } from 'node:path';
import satisfies from 'semver/functions/satisfies.js';
import { isOffline, PackbridgeError } from '../base/error.js';
import { getTool, NODE } from '../config/catalog/tool.js';
import { warn } from '../config/context.js';
import { bundledNpm, installedNode, installedNpm, type NpmPackage } from '../config/npm-layout.js';
import { fileOf } from '../store/cache/entry.js';
import { findCached } from '../store/cache/lookup.js';
import { bestCachedVersion } from './choice/cached.js';
import { bestVersion } from './choice/choose.js';
import { runsOn } from './choice/rules.js';
import { resolveRequested } from './manager.js';
import { type ChosenNode, localFileOf } from './node.js';
import { findRequest } from './request.js';
import type { Resolution, RuntimeResolution } from './resolution.js';
import type { Session } from './session.js';

/**
 * The npm that goes with a Node, where no pin for npm is enforced: the user's own if it supports that Node, else the
 * one that came with it, else the registry's. With no `release`, it is another tool's shim on PATH.
 */
export async function resolveNpm(session: Session, node: ChosenNode): Promise<RuntimeResolution> {
  const { inputs } = session;
  const request = await findRequest(session, { name: 'npm', kind: 'any', value: '' });
  if (request) return resolveRequested(session, request, node);
  const local = ({ folder, version }: NpmPackage, text: string): Resolution => ({
    release: { name: 'npm', version },
    reason: { kind: 'default', text, path: folder },
    local: { file: join(folder, 'bin', 'npm-cli.js'), isInstalled: false },
  });

  const own = installedNpm(session);
  const isInstalledNode = !node.release || node.local?.isInstalled;
  if (own && (isInstalledNode || runsOn(node.version(), own.node)))
    return local(
      own,
      `it is your own, in ${own.folder}${isInstalledNode ? '' : `, and supports Node ${node.version()}`}`,
    );
  if (isInstalledNode && inputs.installed('npm'))
    return { reason: { kind: 'default', text: 'it is on PATH, and goes with the installed Node' } };

  const file = await nodeFile(session, node);
  const bundled = file && bundledNpm(inputs, file);
  return bundled ? local(bundled, `it came with Node ${node.version()}`) : npmFromRegistry(session, node);
}

async function nodeFile(session: Session, node: ChosenNode): Promise<string | undefined> {
  if (!node.release || node.local) return localFileOf(session, node) ?? installedNode(session.inputs)?.file;
  const cached = await findCached(session, node.release);
  if (cached) return fileOf(cached.entry, NODE.name).file;
  throw new PackbridgeError(
    'NOT_CACHED',
    `It depends on what comes with Node ${node.version()}, which is not downloaded yet.`,
    '`packbridge install` downloads it.',
  );
}

/** Each major version of npm writes lockfiles in its own way, so the cache has no say in the major version. */
async function npmFromRegistry(session: Session, node: ChosenNode): Promise<Resolution> {
  const shipped = Object.entries(NODE.runtime.npm ?? {}).find(([range]) =>
    satisfies(node.version(), range, { includePrerelease: true }),
  )?.[1];
  const anyMajor = { tool: getTool('npm'), label: 'npm', ranges: [], node, needsNode: true };
  const query = { ...anyMajor, label: `npm@${shipped}`, ranges: [`${shipped}.x`] };
  const substitute = async (error: unknown): Promise<string> => {
    const version = isOffline(error) && (await bestCachedVersion(session, anyMajor));
    if (!version) throw error;
    warn(
      session,
      `npm ${shipped}, which Node ${node.version()} shipped with, cannot be fetched now, so npm ${version} is used.`,
    );
    return version;
  };
  const version = await bestVersion(session, query, false).catch(substitute);
  const text = `Node ${node.version()} shipped with npm ${shipped}, and no npm that supports it is installed`;
  return { release: { name: 'npm', version }, reason: { kind: 'latest', text } };
}
