// Asks a registry's bulk advisory endpoint, as `npm audit` does.

import { gzipSync } from 'node:zlib';
import satisfies from 'semver/functions/satisfies.js';
import validRange from 'semver/ranges/valid.js';
import { hasCode, PackbridgeError } from '../../base/error.js';
import { dig, digString, isObject } from '../../base/json.js';
import { LIMITS } from '../../base/limits.js';
import type { Network } from '../network/network.js';
import { registryFor } from '../network/network.js';
import { requestJson } from '../network/request.js';

export const SEVERITIES = ['info', 'low', 'moderate', 'high', 'critical'] as const;

export type Severity = (typeof SEVERITIES)[number];

export interface Advisory {
  readonly title: string;
  readonly url: string | undefined;
  readonly severity: Severity;
  /** The vulnerable versions. */
  readonly range: string;
}

const ENDPOINT = '-/npm/v1/security/advisories/bulk';
const HINT =
  'Nothing was checked. Many mirrors serve no advisories: for this command, name a registry that does in COREPACK_NPM_REGISTRY.';

/** The advisories that concern any of some versions of a package. */
export async function findAdvisories(
  network: Network,
  name: string,
  versions: readonly string[],
): Promise<Advisory[]> {
  const registry = registryFor(network);
  const url = new URL(ENDPOINT, registry.url);
  const answer = await requestJson(network, {
    url,
    registry,
    headers: { 'content-type': 'application/json', 'content-encoding': 'gzip' },
    body: gzipSync(JSON.stringify({ [name]: versions })),
    maxBytes: LIMITS.advisoryBytes,
  }).catch((error) => {
    throw hasCode(error, 'NOT_FOUND', 'HTTP_ERROR')
      ? new PackbridgeError(error.code, error.message, HINT, error)
      : error;
  });
  const invalid = new PackbridgeError(
    'RESPONSE_INVALID',
    `${url} answered with JSON that is not a list of advisories.`,
    HINT,
  );
  // An error that comes with status 200, such as {"error": "…"}, must not pass for a clean result.
  if (!isObject(answer) || !Object.values(answer).every(Array.isArray) || Object.hasOwn(answer, 'errors'))
    throw invalid;
  return ((dig(answer, name) ?? []) as unknown[]).map((item) => {
    // npm takes an advisory that has no range or severity for one of all versions, and for a high one.
    const range = dig(item, 'vulnerable_versions') || '*';
    if (!isObject(item) || typeof range !== 'string' || validRange(range, { loose: true }) === null)
      throw invalid;
    return {
      title: digString(item, 'title') || 'It has no title.',
      url: /^https?:\/\/\S+$/.exec(digString(item, 'url') ?? '')?.[0],
      severity: SEVERITIES.find((severity) => severity === item.severity) ?? 'high',
      range,
    };
  });
}

export function affects({ range }: Advisory, version: string): boolean {
  return satisfies(version, range, { includePrerelease: true, loose: true });
}
