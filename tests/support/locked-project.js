import { HOST, OTHER_MAC } from './releases.js';
import { withRuntimes } from './runtimes.js';

export const PLATFORMS = [HOST, OTHER_MAC, 'win32-x64'];

export async function locked(flags = []) {
  const world = await withRuntimes();
  const { box, registry } = world;
  const pnpm = registry.publish('pnpm@12.0.0', { platforms: PLATFORMS });
  box.pin('pnpm@^12');
  box.write('.nvmrc', '16');
  await box.given(['lock', ...flags]);
  return { ...world, pnpm, entries: () => box.json('packbridge.lock').folders['.'] };
}
