import { startNodeSite } from './node-site.js';
import { setUp } from './sandbox.js';

const RELEASES = {
  '14.21.3': 'Fermium',
  '20.19.0': 'Iron',
  '22.1.0': false,
  '22.12.0': 'Jod',
  '90.0.0': 'Future',
  '91.0.0': false,
};

export const runtime = (version) => ({ devEngines: { runtime: { name: 'node', version } } });

export async function withNode({ enabled = true } = {}) {
  const world = await setUp('pnpm@10.1.0', 'pnpm@12.0.0');
  const site = await startNodeSite(RELEASES);
  world.box.env.COREPACK_NODE_MIRROR = site.url;
  await world.box.enable(enabled ? 'pnpm node' : 'pnpm');
  return { ...world, site };
}
