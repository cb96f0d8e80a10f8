// What the lockfile of a project with no pin asks of the manager that installs from it.

import { dirname, join } from 'node:path';
import subset from 'semver/ranges/subset.js';
import { dig } from '../base/json.js';
import type { Tool } from '../config/catalog/tool.js';
import type { Release } from '../download/registry/release.js';
import { lacksSetting, readLockfileHead } from '../project/lockfiles/format.js';
import type { Session } from './session.js';

export interface LockfileDemand {
  /** The range of releases that can install from it frozen. */
  readonly reads: string;
  /** Where the default is outside that range, its replacement has to be in each of these ranges. */
  readonly writes: readonly string[];
  /** The pnpm that the lockfile records, with its digests. */
  readonly recorded?: Release;
  /** The file that asks. */
  readonly path: string;
  /** Completes "… because". */
  readonly text: string;
}

export async function findLockfileDemand(
  session: Session,
  manager: Tool,
): Promise<LockfileDemand | undefined> {
  const { lockfileFormats: formats, name } = manager;
  if (!formats || !session.settings.projectSpec || session.project.failure) return undefined;
  const path = findLockfile(session, manager);
  const head = path ? readLockfileHead(session.inputs, path) : undefined;
  const locked =
    path &&
    head?.recordsPnpm &&
    (await (await import('../project/lockfiles/pnpm-lock.js')).readLockedPnpm(session, dirname(path)));
  if (locked) {
    const { version, hashes } = locked;
    const recorded = { name, version, hash: hashes[`${name}@${version}`], lockedHashes: hashes };
    return { reads: version, writes: [version], recorded, path, text: `${path} records it` };
  }

  const format = head?.format && (Object.hasOwn(formats, head.format) ? formats[head.format] : formats.other);
  const ofFormat =
    path && format
      ? { reads: format.reads, writes: [format.writes], path, text: `${path} has format ${head?.format}` }
      : undefined;
  const setting = findManifestSetting(session, manager, path);
  if (!setting || (ofFormat && subset(ofFormat.reads, setting.reads))) return ofFormat;
  return ofFormat
    ? {
        ...setting,
        reads: `${ofFormat.reads} ${setting.reads}`,
        writes: [...ofFormat.writes, ...setting.writes],
      }
    : setting;
}

/** The nearest lockfile of the project or its workspace. An image layer may have pnpm's alone, with no manifest. */
function findLockfile(session: Session, { lockfiles: [name = ''], name: manager }: Tool): string | undefined {
  const { inputs, project } = session;
  const folder = [...inputs.searchUp({ [name]: [] })].find((above) => inputs.isFile(join(above, name)));
  if (folder === undefined) return undefined;
  const manifests = project.manifests();
  const isOwn =
    manifests.some((manifest) => manifest.folder === folder) ||
    (manager === 'pnpm' &&
      (inputs.isFile(join(folder, 'pnpm-workspace.yaml')) ||
        (manifests.length === 0 && folder === inputs.cwd)));
  return isOwn ? join(folder, name) : undefined;
}

/** A setting in the root's manifest that newer releases ignore, unless the project has moved it or its lockfile was made without it. */
function findManifestSetting(
  { inputs, project }: Session,
  { manifestSettings, name }: Tool,
  lockfile: string | undefined,
): LockfileDemand | undefined {
  const { reads = '', fields = {} } = manifestSettings ?? {};
  const words = [...new Set(Object.keys(fields).map((field) => `"${field.split('.')[0]}"`))];
  const root =
    words.length > 0 && project.manifests(...words).length > 0 ? project.manifests().at(-1) : undefined;
  for (const [field, key] of root ? Object.entries(fields) : []) {
    // Without a lockfile, a field that Yarn reads too is no sign that the project was written for this manager.
    if (
      !root ||
      Object.keys(dig(root.data, ...field.split('.')) ?? {}).length === 0 ||
      (!lockfile && !field.startsWith(name))
    )
      continue;
    const setting = key.replace('Checksum', '');
    const lines = inputs.lines(join(root.folder, 'pnpm-workspace.yaml'), [setting]);
    const hasMoved = new RegExp(`^['"]?${setting}['"]? *:`, 'm').test(lines);
    if (hasMoved || (lockfile && lacksSetting(inputs, lockfile, key))) continue;
    return {
      reads,
      writes: [reads],
      path: root.path,
      text: `${root.path} has "${field}", which newer releases ignore`,
    };
  }
  return undefined;
}
