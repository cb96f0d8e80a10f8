import { lookUp, projectNetworkFacts } from '../../sources/config/rc-files/network-settings.ts';
import { credentialsFor } from '../../sources/download/network/credentials.ts';
import { networkFor, registryFor } from '../../sources/download/network/network.ts';
import { proxyFor } from '../../sources/download/network/proxy.ts';
import { withSession } from '../../sources/resolve/session.ts';

/** What a download of a package would go by in a sandbox. It is worked out in this process, and sends nothing. */
export function settingsIn(box, manager, { name = manager, cwd = '.', env } = {}) {
  const warnings = [];
  const options = {
    cwd: box.path(cwd),
    env: { ...box.env, FAKEROOTKEY: '1', ...env },
    onProgress: ({ type, message }) => type === 'warning' && warnings.push(message),
  };
  return withSession(options, async (session) => {
    const facts = await projectNetworkFacts(session, manager);
    const { observations = [] } = session.inputs.dependencies();
    const network = await networkFor(session, manager);
    const registry = registryFor(network, name);
    return {
      registry: registry.url.href,
      untrusted: registry.untrusted,
      login: credentialsFor(network, registry.url, registry).authorization?.value,
      proxy: proxyFor(network, registry.url)?.value.origin,
      cafile: lookUp(network.layers, 'cafile')?.value,
      strictSsl: lookUp(network.layers, 'strict-ssl')?.value,
      recorded: observations.map(({ content, text }) => content ?? text).join(''),
      facts,
      warnings,
    };
  });
}
