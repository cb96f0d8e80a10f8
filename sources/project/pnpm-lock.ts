import { join } from 'node:path';
import validVersion from 'semver/functions/valid.js';
import { hasCode } from '../base/error.js';
import type { Hash } from '../base/hash.js';
import { hashOfIntegrity } from '../base/integrity.js';
import { dig, digString, isObject } from '../base/json.js';
import { LIMITS } from '../base/limits.js';
import { plainText } from '../base/text.js';
import { type Context, warn } from '../settings/context.js';

export interface LockedManager {
  readonly path: string;
  readonly version: string;
  /** By `<package>@<version>`. */
  readonly hashes: Readonly<Record<string, Hash>>;
}

/** The pnpm release that pnpm locked for itself, in the first of its lockfile's two documents. */
export async function readLockedPnpm(context: Context, folder: string): Promise<LockedManager | undefined> {
  const path = join(folder, 'pnpm-lock.yaml');
  const bytes = context.inputs.read(path, LIMITS.lockfileBytes);
  const text = bytes && plainText(bytes);
  if (!text?.startsWith('---')) return undefined;
  const end = text.indexOf('\n---');
  const lock = await parseOrWarn(context, path, end === -1 ? text : text.slice(0, end));

  const version = validVersion(
    digString(lock, 'importers', '.', 'packageManagerDependencies', 'pnpm', 'version'),
  );
  const packages = dig(lock, 'packages');
  const hashes = Object.entries(isObject(packages) ? packages : {}).flatMap(([id, entry]) => {
    const hash = hashOfIntegrity(digString(entry, 'resolution', 'integrity') ?? '');
    return hash ? [[id, hash] as const] : [];
  });
  return version ? { path, version, hashes: Object.fromEntries(hashes) } : undefined;
}

/** pnpm is what repairs a lockfile with conflict marks, so a broken one must not keep it from starting. */
async function parseOrWarn(context: Context, path: string, text: string): Promise<unknown> {
  const { parseYaml } = await import('../settings/yaml.js');
  try {
    return parseYaml(path, text, 'MANIFEST_INVALID');
  } catch (error) {
    if (!hasCode(error, 'MANIFEST_INVALID')) throw error;
    warn(context, `${error.message} The pnpm version locked in it is not used.`);
    return undefined;
  }
}
