import { httpUrl } from './addresses.js';
import { TRUST_HINT } from './origin.js';
import { type RcLayer, REGISTRY_KEY } from './rc-layer.js';

const LOGIN_KEY = /(^|:)(_authToken|_auth|_authIdent|_password)$/;

/**
 * The usual project file for a private registry takes its token from a variable, which we do not give it.
 * Asking there would end in a 401 where Corepack works, so a registry that an optional file of the project
 * names is passed over when its only login is one that we withhold.
 */
export function withoutLockedRegistries(layers: readonly RcLayer[]): RcLayer[] {
  return layers.map((layer) => {
    if (!layer.optional || !layer.origin.project) return layer;
    const locked = [...layer.values].filter(
      ([key, address]) => REGISTRY_KEY.test(key) && isLocked(layers, address),
    );
    const values = new Map(layer.values);
    for (const [key] of locked) values.delete(key);
    const warnings = locked.map(
      ([key]) =>
        `"${key}" in ${layer.origin.source} is ignored: its login is one of yours, which a project's files do not get. ${TRUST_HINT}`,
    );
    return { ...layer, values, warnings: [...(layer.warnings ?? []), ...warnings] };
  });
}

function isLocked(layers: readonly RcLayer[], address: string): boolean {
  const url = httpUrl(address);
  if (!url || url.username) return false;
  const isItsLogin = (key: string): boolean => LOGIN_KEY.test(key) && key.includes(`//${url.host}/`);
  const isBareLogin = (key: string): boolean => key.startsWith('_') && LOGIN_KEY.test(key);
  const isUsable = ({ origin, values }: RcLayer): boolean =>
    [...values.keys()].some(isItsLogin) ||
    (!origin.project && httpUrl(values.get('registry') ?? '')?.origin === url.origin);
  const isWithheld = ({ origin, family, values, unexpanded }: RcLayer): boolean =>
    origin.project
      ? unexpanded.some((key) => isItsLogin(key) || isBareLogin(key))
      : // The manager sends a login that names no registry to whichever one the project names.
        (family === 'npm' || family === 'bun') &&
        !values.has('registry') &&
        [...values.keys()].some(isBareLogin);
  return layers.some(isWithheld) && !layers.some(isUsable);
}
