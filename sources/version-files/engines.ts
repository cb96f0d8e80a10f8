import { readDevEngines } from '../project/dev-engines.js';
import type { Manifest } from '../project/manifest.js';
import type { Context } from '../settings/context.js';
import type { Tool } from '../tools/tool.js';
import type { VersionPin } from './version-pin.js';

/** A runtime's entries in `devEngines.runtime` or `engines.runtime`. */
export function readEngines(
  context: Context,
  manifest: Manifest,
  parent: 'devEngines' | 'engines',
  { name }: Tool,
): VersionPin | undefined {
  const entries = readDevEngines(context, manifest, 'runtime', parent);
  const [first, ...others] = entries.filter(({ spec }) => spec.name === name && spec.kind !== 'any');
  const { path, folder } = manifest;
  return (
    first && {
      specs: [first.spec, ...others.map(({ spec }) => spec)],
      path,
      folder,
      where: `"${parent}.runtime" in ${path}`,
      kind: 'engines',
      location: { manifest, field: [...first.path, 'version'] },
    }
  );
}
