// Reads `packbridge info --json`, and prints the folder and the key that action.yml caches, as step outputs.
// The key is made from what the pins resolve to, so it follows them in any file and ignores other edits.
// It is JavaScript because an action's checkout has no development tools.

import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { json } from 'node:stream/consumers';

const info = /** @type {import('../sources/features/info.js').Info} */ (await json(process.stdin));

const toolchain = {
  packbridge: info.packbridge,
  releases: info.releases.map(({ name, version, hash }) => [name, version, hash]),
  members: info.members.map(({ name, pin }) => [name, pin]),
  tools: projectTools(info.project?.path),
  lock: nearestLock(process.cwd()),
};
const digest = createHash('sha256').update(JSON.stringify(toolchain)).digest('hex');

console.log(`path=${info.cache}`);
console.log(`key=packbridge-${platform()}-${digest}`);

/**
 * In other formats than JSON the lock stands in for this field, since no tool runs without its digest there.
 * @param {string | undefined} manifest
 * @returns {unknown}
 */
function projectTools(manifest) {
  return manifest?.endsWith('.json') ? createRequire(manifest)(manifest).packbridge : undefined;
}

/**
 * @param {string} folder
 * @returns {string | undefined}
 */
function nearestLock(folder) {
  const lock = join(folder, 'packbridge.lock');
  if (existsSync(lock)) return readFileSync(lock, 'utf8');
  return dirname(folder) === folder ? undefined : nearestLock(dirname(folder));
}

/**
 * A job in an Alpine container shares the runner's system and processor, but not its programs.
 * @returns {string}
 */
function platform() {
  const isMusl = process.platform === 'linux' && existsSync('/etc/alpine-release');
  return `${process.platform}-${process.arch}${isMusl ? '-musl' : ''}`;
}
