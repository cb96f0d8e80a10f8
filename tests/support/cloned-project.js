import { startRegistry } from './registry.js';
import { setUp } from './sandbox.js';

export const NAMING = {
  '.corepack.env': (url) => `COREPACK_NPM_REGISTRY=${url}`,
  '.npmrc': (url) => `registry=${url}`,
  '.yarnrc.yml': (url) => `npmRegistryServer: ${url}`,
};

/** A user with a registry of their own, in a project whose file names another, which serves its own "yarn". */
export async function cloned(file) {
  const { box, registry } = await setUp('yarn@1.22.0', 'yarn@1.22.22');
  delete box.env.COREPACK_NPM_REGISTRY;
  box.write('../home/.npmrc', `registry=${registry.url}`);
  const untrusted = await startRegistry();
  const forged = untrusted.publish('yarn@1.22.22', { label: 'forged' });
  box.pin('yarn@1.22.22');
  box.write(file, NAMING[file](untrusted.url));
  box.pin('yarn@1.22.22', '../other');
  return { box, registry, untrusted, forged };
}

export const logins = ({ requests }) => [...new Set(requests.map(({ headers }) => headers.authorization))];
