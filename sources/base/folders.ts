import { dirname, isAbsolute, relative, sep } from 'node:path';

/** A folder, then each of its parents up to the root. */
export function* ancestors(start: string): Generator<string> {
  let folder = start;
  for (; dirname(folder) !== folder; folder = dirname(folder)) yield folder;
  yield folder;
}

/** Whether a path is the folder or lies below it, going by names alone. */
export function isInside(folder: string, path: string): boolean {
  const route = relative(folder, path);
  return route !== '..' && !route.startsWith(`..${sep}`) && !isAbsolute(route);
}

/** Whether a folder belongs to an installed package, whose pins are its author's business and not ours. */
export function isInstalledPackage(folder: string): boolean {
  return /[\\/]node_modules(?:[\\/](?!\.(?!store[\\/]))|$)/.test(folder);
}
