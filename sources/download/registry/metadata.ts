import { hasCode, PackbridgeError } from '../../base/error.js';
import { dig, digString, isObject, type JsonObject } from '../../base/json.js';
import { addressHint, waitBeforeRetry } from '../network/failures.js';
import { type Network, registryFor } from '../network/network.js';
import { requestJson } from '../network/request.js';

const ABBREVIATED = 'application/vnd.npm.install-v1+json; q=1.0, application/json; q=0.8, */*';

const fetched = new WeakMap<Network, Map<string, Promise<unknown>>>();

/** Every release of a package. Only the full form has publish times, and it is many times larger. */
export async function packageDocument(
  network: Network,
  name: string,
  form: 'abbreviated' | 'full',
): Promise<JsonObject> {
  const document = await (alreadyFetched(network, name, 'full') ?? fetchOnce(network, name, form));
  if (isObject(document) && isObject(document.versions)) return document;
  const registry = registryFor(network, name);
  const message = `${packageUrl(network, name)} answered with JSON that is not a package document.`;
  throw new PackbridgeError('RESPONSE_INVALID', message, addressHint({ registry }));
}

/** One release's metadata, by the small route where the registry has it. */
export async function versionDocument(network: Network, name: string, version: string): Promise<JsonObject> {
  const hasAll = alreadyFetched(network, name, 'abbreviated') ?? alreadyFetched(network, name, 'full');
  const small = hasAll ? undefined : await fetchOnce(network, name, version).catch(ignoreMissingRoute);
  if (isObject(small) && isObject(small.dist) && (small.version ?? version) === version) return small;
  return versionInPackageDocument(network, name, version);
}

export async function versionInPackageDocument(
  network: Network,
  name: string,
  version: string,
): Promise<JsonObject> {
  const form = alreadyFetched(network, name, 'full') ? 'full' : 'abbreviated';
  const release = dig(await packageDocument(network, name, form), 'versions', version);
  if (isObject(release)) return release;
  throw new PackbridgeError(
    'VERSION_NOT_FOUND',
    `${name}@${version} does not exist in the registry ${registryFor(network, name).url}.`,
    `Check the version; \`npm view ${name} versions\` lists them. A mirror may lag behind.`,
  );
}

function packageUrl(network: Network, name: string): URL {
  return new URL(name.replace('/', '%2f'), registryFor(network, name).url);
}

function alreadyFetched(network: Network, name: string, part: string): Promise<unknown> | undefined {
  return fetched.get(network)?.get(`${name} ${part}`);
}

/** `part` is a form of the package document, or a version. */
function fetchOnce(network: Network, name: string, part: string): Promise<unknown> {
  const isWhole = part === 'abbreviated' || part === 'full';
  const document =
    alreadyFetched(network, name, part) ??
    requestJson(network, {
      url: new URL(`${packageUrl(network, name)}${isWhole ? '' : `/${part}`}`),
      registry: registryFor(network, name),
      headers: part === 'abbreviated' ? { accept: ABBREVIATED } : {},
    });
  fetched.set(network, (fetched.get(network) ?? new Map()).set(`${name} ${part}`, document));
  return document;
}

/**
 * Nexus, Azure and others lack the route, and say so with a range of statuses and pages:
 * https://github.com/sonatype/nexus-public/issues/224 and https://github.com/dependabot/dependabot-core/issues/8566
 */
function ignoreMissingRoute(error: unknown): undefined {
  const isRefusal = hasCode(error, 'NOT_FOUND', 'HTTP_ERROR', 'AUTH_FAILED', 'RESPONSE_INVALID');
  if (isRefusal && waitBeforeRetry(error) === undefined) return undefined;
  throw error;
}

/** The reason for which a release is deprecated, if it is. Some registries give `true`, and an empty text undoes it. */
export function deprecationIn(release: unknown): string | undefined {
  const reason = dig(release, 'deprecated');
  return reason === true ? 'No reason is given.' : digString(release, 'deprecated') || undefined;
}
