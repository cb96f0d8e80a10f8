import fs from 'node:fs';

/** Whether a cache file has V8's data after its header, and is not just a note to load the ordinary way. */
export function holdsCode(path) {
  const bytes = fs.readFileSync(path);
  return bytes.length > 12 + bytes.readUInt32LE(0);
}

export function codeCaches(box) {
  const folder = `${box.cache}/startup-v1/code`;
  return box.list(folder).map((name) => `${folder}/${name}`);
}

/** Changes whenever a cache is written. A start that had to compile or resolve anything anew writes one. */
export function cacheIdentities(box) {
  return codeCaches(box).map((path) => fs.statSync(path, { bigint: true }).ctimeNs);
}
