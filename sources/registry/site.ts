import type { Registry } from '../network/network.js';
import { baseOf, loginIn, parseAddress } from '../network/network.js';
import type { Sourced } from '../settings/origin.js';

/** A download site as requests know it. `what` names the setting in errors, and `hint` says how to choose another. */
export function siteAt(address: Sourced<string>, what: string, hint: string): Registry {
  const url = parseAddress(address, what);
  return {
    url: baseOf(url),
    origin: address.origin,
    login: loginIn(url),
    untrusted: address.origin.project,
    hint,
  };
}
