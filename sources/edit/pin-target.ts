import { type Manifest, readManifest } from '../project/manifest.js';
import { hasPin, type Project } from '../project/project.js';
import { workspaceRoot } from '../project/workspace.js';
import type { Context } from '../settings/context.js';
import { blankManifest } from './manifest.js';

/** The manifest that a new pin belongs in: the nearest, or its workspace's root, or a new one here. */
export async function choosePinTarget({ inputs }: Context, project: Project): Promise<Manifest> {
  if (project.failure) throw project.failure;
  const [nearest] = project.manifests();
  if (nearest && hasPin(nearest)) return nearest;
  const root = await workspaceRoot(inputs, nearest?.folder ?? inputs.cwd);
  return (await readManifest(inputs, root)) ?? blankManifest(root);
}
