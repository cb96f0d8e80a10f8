import type { Network } from '../network/network.js';
import { networkFor } from '../network/network.js';
import type { Context } from '../settings/context.js';
import { ROUTE_KEY } from '../settings/rc-layer.js';
import type { Platform } from '../tools/platform.js';
import type { Artifact } from './artifact.js';
import type { Release } from './release.js';

/** The download of a project tool. It is cached under its digest, so it is as good for any project. */
export function toolArtifact({ name, hash, tool }: Release, { os }: Platform): Artifact {
  const url = new URL(tool?.url ?? '');
  return {
    role: 'executable',
    source: { label: name, url, expected: hash, proof: 'pin', shareable: true },
    format: { tool: name, bin: tool?.bin },
    file: os === 'win32' ? `${name}.exe` : name,
    place: (path) => path,
  };
}

/** The user's proxy and certificate authorities, and the logins that the user gives for single hosts. */
export async function networkForTools(context: Context): Promise<Network> {
  const network = await networkFor(context, 'npm');
  const layers = network.layers.map((layer) => {
    const isKept = ([key]: [string, string]): boolean =>
      key.startsWith('//')
        ? !layer.origin.project && !/(cert|key)file$/.test(key)
        : ROUTE_KEY.test(key) && !key.endsWith('registry');
    return { ...layer, unexpanded: [], values: new Map([...layer.values].filter(isKept)) };
  });
  return { ...network, layers };
}
