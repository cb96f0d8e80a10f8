import { join } from 'node:path';
import { PackbridgeError } from '../base/error.js';
import { formatHash } from '../base/hash.js';
import { LIMITS } from '../base/limits.js';
import { plainText } from '../base/text.js';
import type { Spec } from '../project/spec.js';
import { pinOf, type Session } from '../resolve/session.js';
import { TOOLS } from '../tools/tool.js';
import type { FoundProject, ParsedSpec } from './types.js';

export interface Lockfile {
  readonly manager: string;
  readonly path: string;
}

export function describeProject(session: Session): FoundProject | undefined {
  const pin = pinOf(session);
  const manifest = pin?.manifest ?? session.project.manifests()[0];
  if (!manifest) return undefined;
  return {
    path: manifest.path,
    folder: manifest.folder,
    ...(pin && { field: pin.field }),
    pins: pin?.specs.map(publicSpec) ?? [],
  };
}

export function publicSpec({ name, kind, value, hash }: Spec): ParsedSpec {
  return { name, kind, range: value, ...(hash && { hash: formatHash(hash) }) };
}

/** The manager that a project uses: by its pin, else by its lockfile. Among alternatives, the lockfile picks. */
export function projectManager(session: Session): Spec {
  const pinned = pinOf(session)?.specs.map(({ name }) => name) ?? [];
  const lockfiles = findLockfiles(session);
  const locked = [...new Set(lockfiles.map(({ manager }) => manager))];
  const name =
    pinned.find((candidate) => locked.includes(candidate)) ??
    pinned[0] ??
    (locked.length === 1 ? locked[0] : undefined);
  if (!name) {
    const problem = locked.length > 1 ? `has lockfiles of ${locked.join(' and ')}` : 'has no lockfile';
    const message = `The project at ${session.inputs.cwd} pins no package manager, and ${problem}.`;
    throw new PackbridgeError('PIN_MISSING', message, 'Pin one, for example with `packbridge use pnpm`.');
  }
  // The default Yarn is 1.x, which would rewrite a modern lockfile.
  const isModern =
    pinned.length === 0 && lockfiles.some((lockfile) => yarnGeneration(session, lockfile) === 'modern');
  return isModern ? { name, kind: 'range', value: '>=2.0.0' } : { name, kind: 'any', value: '' };
}

/** The lockfiles in the nearest of the project's folders that has any. */
export function findLockfiles({ inputs, projectFolders }: Session): Lockfile[] {
  const inFolder = (folder: string): Lockfile[] =>
    TOOLS.flatMap(({ name, lockfiles }) =>
      lockfiles.map((file) => ({ manager: name, path: join(folder, file) })),
    ).filter(({ path }) => inputs.isFile(path));
  return (
    projectFolders()
      .map(inFolder)
      .find((found) => found.length > 0) ?? []
  );
}

export function yarnGeneration(
  { inputs }: Session,
  { manager, path }: Lockfile,
): 'classic' | 'modern' | undefined {
  const bytes = manager === 'yarn' ? inputs.read(path, LIMITS.lockfileBytes) : undefined;
  const head = bytes ? plainText(bytes).slice(0, 1000) : '';
  if (/^__metadata:/m.test(head)) return 'modern';
  return /^# yarn lockfile v1/m.test(head) ? 'classic' : undefined;
}
