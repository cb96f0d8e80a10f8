import { createHash } from 'node:crypto';
import { chmodSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { batchFile, fromOwnFolder } from '../../base/batch-file.js';
import { IS_WINDOWS } from '../../base/environment.js';
import { PackbridgeError, redact } from '../../base/error.js';
import { remove, rename } from '../../base/files.js';
import { ALGORITHMS, hashMismatch } from '../../base/hash.js';
import { Inputs } from '../../base/inputs.js';
import { dig, digString, type JsonObject } from '../../base/json.js';
import { readPackage } from '../../base/package.js';
import { shellQuote } from '../../base/text.js';
import { formatPlatform, type Platform } from '../../config/catalog/platform.js';
import { findTool, lineOf } from '../../config/catalog/tool.js';
import { noBuild } from '../../download/registry/find-artifacts.js';
import { hashesOf, type Release, referenceOf, releaseId } from '../../download/registry/release.js';
import {
  binOf,
  FILE_LIST,
  MARKER_FILE,
  type Marker,
  readEntry,
  TOOL_COMMAND_FOLDER,
} from '../cache/entry.js';
import type { Downloaded } from './download.js';
import { type Files, safePath } from './file-writer.js';

/** Files this large are a manager's bundles, which its small `bin` files only load. */
const VITAL_SIZE = 512 * 1024;

/** Joins the downloaded artifacts into one entry, in the first artifact's folder, and gives it its marker. */
export function assemble(
  release: Release,
  platform: Platform,
  [main, ...rest]: readonly [Downloaded, ...Downloaded[]],
): string {
  const { name, version, hash } = release;
  const { folder, files, digests } = main;
  for (const expected of hashesOf(release)) {
    const mismatch = hashMismatch(
      releaseId(release),
      expected,
      digests,
      'Check the pinned hash. Nothing was cached.',
    );
    if (mismatch) throw mismatch;
  }
  const manifest = main.manifest ?? readPackage(new Inputs(), folder);
  // A script would otherwise take its module type from whatever lies above the cache.
  if (main.artifact.role === 'script') addFile(folder, files, 'package.json', '{"type":"commonjs"}\n');

  const executable = [main, ...rest].find(({ artifact }) => artifact.role === 'executable');
  if (executable && executable !== main) moveExecutable(release, platform, manifest, executable, main);
  if (main.commands) addCommands(main, platform);
  else if (executable?.artifact.file) chmodSync(join(folder, executable.artifact.file), 0o755);

  const bin = binFor(release, main, manifest);
  const commands = Array.isArray(bin)
    ? []
    : Object.values(bin).map((path) => safePath(releaseId(release), path));
  const vital = new Set([...commands, main.artifact.file, executable?.artifact.file]);
  const sizes = [...files].filter(
    ([path, { size }]) => size > 0 && (vital.has(path) || (size >= VITAL_SIZE && main !== executable)),
  );
  const algorithm = hash?.algorithm ?? ALGORITHMS.findLast((known) => digests[known]) ?? 'sha512';
  const marker: Marker = {
    locator: { name, reference: redact(referenceOf(release)) },
    bin,
    hash: `${algorithm}.${digests[algorithm]}`,
    packbridge: {
      format: 1,
      digests,
      sizes: Object.fromEntries(sizes.map(([path, { size }]) => [path, size])),
      node: digString(manifest, 'engines', 'node'),
      deprecated: main.artifact.source.isDeprecated || undefined,
      complete: lineOf(name, version)?.executable?.distribution,
      platform: executable && formatPlatform(platform),
      executable: executable && { id: executable.artifact.source.label, digests: executable.digests },
    },
  };
  for (const own of [FILE_LIST, MARKER_FILE]) files.delete(own);
  replaceFile(
    folder,
    FILE_LIST,
    JSON.stringify(Object.fromEntries([...files].map(([path, { sha256 }]) => [path, sha256]))),
  );
  replaceFile(folder, MARKER_FILE, JSON.stringify(marker));

  if (readEntry(new Inputs(), folder, release)) return folder;
  const message = `${main.artifact.source.url} has no "bin" file for ${name}, so there is nothing to run.`;
  throw new PackbridgeError('ARCHIVE_INVALID', message, `Choose another release than ${version}.`);
}

function binFor(
  { name, version }: Release,
  { artifact, commands }: Downloaded,
  manifest: JsonObject,
): Marker['bin'] {
  if (commands) return commands;
  if (artifact.role === 'script')
    return Object.keys(lineOf(name, version) ? (findTool(name)?.commands ?? {}) : { [name]: [] });
  if (artifact.role === 'executable') return { [name]: `./${artifact.file}` };
  const declared = binOf(manifest, name);
  for (const path of Object.values(declared)) safePath(`The "bin" of ${name}@${version}`, path);
  const line = lineOf(name, version);
  return (
    line?.corepackBin ??
    (line?.executable ? { [name]: `./${line.executable.to.replace('{exe}', '')}` } : declared)
  );
}

/** The executable's package was named by rule, so the wrapper has to confirm that it is one of its own. */
function moveExecutable(
  release: Release,
  platform: Platform,
  wrapper: JsonObject,
  from: Downloaded,
  to: Downloaded,
): void {
  const packageName = from.artifact.source.label.slice(0, -`@${release.version}`.length);
  if (dig(wrapper, 'optionalDependencies', packageName) === undefined) throw noBuild(release, platform);
  for (const [path, facts] of from.files) {
    remove(join(to.folder, path));
    mkdirSync(dirname(join(to.folder, path)), { recursive: true });
    rename(join(from.folder, path), join(to.folder, path));
    to.files.set(path, facts);
  }
}

/** A tool's programs may have any names and any neighbours, so a folder of its own holds the commands. */
function addCommands({ folder, files, commands = {} }: Downloaded, { os }: Platform): void {
  remove(join(folder, TOOL_COMMAND_FOLDER));
  mkdirSync(join(folder, TOOL_COMMAND_FOLDER));
  for (const [name, path] of Object.entries(commands)) {
    const [command, target] = [`${TOOL_COMMAND_FOLDER}/${name}`, `../${path}`];
    if (os === 'win32') addFile(folder, files, `${command}.cmd`, batchFile([`"${fromOwnFolder(target)}"`]));
    else if (IS_WINDOWS)
      addFile(folder, files, command, `#!/bin/sh\nexec "\${0%/*}"/${shellQuote(target)} "$@"\n`);
    else symlinkSync(target, join(folder, command));
  }
}

function addFile(folder: string, files: Files, path: string, text: string): void {
  replaceFile(folder, path, text);
  files.set(path, { size: Buffer.byteLength(text), sha256: createHash('sha256').update(text).digest('hex') });
}

/** The archive may have put a link or a folder there. */
function replaceFile(folder: string, path: string, text: string): void {
  remove(join(folder, path));
  writeFileSync(join(folder, path), text);
}
