import { createReadStream } from 'node:fs';
import { basename, join, relative, sep } from 'node:path';
import { PackbridgeError } from '../../base/error.js';
import { writeFailure } from '../../base/files.js';
import { Inputs } from '../../base/inputs.js';
import { LIMITS, tooLarge } from '../../base/limits.js';
import { fileSize } from '../../base/stat.js';
import { lineOf } from '../../config/catalog/tool.js';
import { type Context, warn } from '../../config/context.js';
import { type Release, releaseId } from '../../download/registry/release.js';
import { isToolName } from '../../project/manifest/spec.js';
import { type CacheRoot, entriesFolder } from '../cache/cache-root.js';
import { MARKER_FILE, parseMarker } from '../cache/entry.js';
import { commit } from '../install/commit.js';
import { type Files, safePath } from '../install/file-writer.js';
import { withStaging } from '../install/staging.js';
import { untar } from '../install/untar.js';
import { type Stored, storedIn } from '../inventory/inventory.js';
import { verifyEntry } from '../inventory/verify.js';

/** Adds an archive's releases to a cache root. All are staged and checked before the first is moved. `check` may refuse one. */
export async function importArchive(
  context: Context,
  path: string,
  cacheRoot: CacheRoot,
  check: (item: Stored) => Promise<void>,
): Promise<Release[]> {
  const size = fileSize(path);
  if (size === undefined) {
    throw new PackbridgeError(
      'FILE_UNREADABLE',
      `There is no archive at ${path}.`,
      'Check the path. `packbridge pack` makes one.',
    );
  }
  if (size > LIMITS.downloadBytes) throw tooLarge(path, LIMITS.downloadBytes);
  try {
    return await withStaging(entriesFolder(cacheRoot), async (folder) => {
      const body = createReadStream(path, { signal: context.signal });
      const files = await untar(body, { label: path, folder, place: (inner) => inner, linkDepth: 2 });
      const stored = storedIn(folder);
      assertLayout(path, folder, files, stored);
      const whole: Stored[] = [];
      for (const item of stored) if (await isIntact(context, path, item)) whole.push(item);
      for (const item of whole) await check(item);

      // An archive that its user chose replaces what is there, which is how a damaged entry is repaired offline.
      for (const item of whole) await commit(cacheRoot, item, item.folder, () => false);
      const order = [...files.keys()];
      const position = (item: Stored): number =>
        order.indexOf(`${item.name}/${basename(item.folder)}/${MARKER_FILE}`);
      const releases = whole
        .sort((a, b) => position(a) - position(b))
        .map(({ name, version, tool }) => ({ name, version, tool }));
      return [
        ...new Map(releases.map((release) => [releaseId(release) + release.tool?.key, release])).values(),
      ];
    });
  } catch (error) {
    throw writeFailure(cacheRoot.root, error);
  }
}

function assertLayout(path: string, folder: string, files: Files, stored: readonly Stored[]): void {
  const roots = new Set(
    stored
      .filter(({ name }) => isToolName(name))
      .map((item) => relative(folder, item.folder).split(sep).join('/')),
  );
  // macOS adds `._` files to archives that its tar writes.
  const stray = [...files.keys()].find(
    (file) => !roots.has(file.split('/', 2).join('/')) && !/(^|\/)\._/.test(file),
  );
  if (stray) throw notOurs(path, `${stray} does not lie in a <name>/<version>/ folder`);
  if (roots.size === 0) throw notOurs(path, 'it holds no release');
}

async function isIntact(
  context: Context,
  path: string,
  { name, version, folder, entry }: Stored,
): Promise<boolean> {
  const id = releaseId({ name, version });
  const marker = parseMarker(new Inputs().read(join(folder, MARKER_FILE)));
  if (!marker) throw notOurs(path, `${id} has no valid ${MARKER_FILE} file`);
  for (const file of Object.values<string>(marker.bin)) safePath(`The "bin" of ${id} in ${path}`, file);
  if (
    marker.locator?.name !== name ||
    (lineOf(name, version) && String(marker.locator.reference).split('+')[0] !== version)
  ) {
    throw notOurs(path, `the folder of ${id} holds another release`);
  }
  if (!entry && !marker.packbridge && lineOf(name, version)?.executable) {
    warn(
      context,
      `${id} is left out: Corepack packed it without its executable. Pack it with \`packbridge pack\`.`,
    );
    return false;
  }
  const { status, problem } = await verifyEntry(entry, context.signal);
  if (status !== 'damaged') return true;
  throw new PackbridgeError(
    'ARCHIVE_INVALID',
    `${id} in ${path} is damaged: ${problem}.`,
    'Pack it again. The cache is unchanged.',
  );
}

function notOurs(path: string, problem: string): PackbridgeError {
  const message = `${path} is not an archive that \`pack\` made: ${problem}.`;
  return new PackbridgeError(
    'ARCHIVE_INVALID',
    message,
    'Make one with `packbridge pack`. The cache is unchanged.',
  );
}
