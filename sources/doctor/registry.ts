import { hasCode, PackbridgeError } from '../base/error.js';
import { credentialsFor } from '../network/credentials.js';
import { networkFor, registryFor } from '../network/network.js';
import { packageDocument } from '../registry/metadata.js';
import { pinOf, type Session } from '../resolve/session.js';
import { findTool, lineOf } from '../tools/tool.js';
import { type Finding, note, ok, problem } from './finding.js';

/** Asks the registry for the project's manager, with the login that a download would use. */
export async function checkRegistry(session: Session): Promise<Finding[]> {
  if (!session.settings.network)
    return [
      note('registry-skipped', 'The registry was not tried.', 'Unset COREPACK_ENABLE_NETWORK to try it.'),
    ];
  const pinned = session.project.failure
    ? undefined
    : pinOf(session)?.specs.find(({ name }) => findTool(name));
  const manager = pinned?.name ?? 'pnpm';
  const name = (pinned && lineOf(manager, pinned.value)?.package) ?? manager;
  const network = await networkFor(session, manager);
  const registry = registryFor(network, name);
  try {
    await packageDocument(network, name, 'abbreviated');
  } catch (error) {
    if (!(error instanceof PackbridgeError)) throw error;
    return [
      problem(
        hasCode(error, 'AUTH_FAILED') ? 'registry-login' : 'registry-unreachable',
        error.message,
        error.hint,
      ),
    ];
  }
  const login = credentialsFor(network, registry.url, registry).authorization;
  return [
    ok(
      'registry',
      `${registry.url} serves ${name}${login ? `, with the login from ${login.origin.source}` : ''}.`,
    ),
  ];
}
