import { dirname, isAbsolute, relative, sep } from 'node:path';

/** A folder, then each of its parents up to the root. */
export function* ancestors(start: string): Generator<string> {
  let folder = start;
  for (; dirname(folder) !== folder; folder = dirname(folder)) yield folder;
  yield folder;
}

/** Whether a path is the folder or lies below it, going by names alone. */
export function isInside(folder: string, path: string): boolean {
  return routeFrom(folder, path) !== undefined;
}

/** The way from a folder to a path that is that folder or lies below it. */
export function routeFrom(folder: string, path: string): string | undefined {
  // Nearly always the path starts with the folder and is plain, and `relative` is slow enough to show in a large workspace.
  const rest = folder !== '' && path.startsWith(folder + sep) && path.slice(folder.length + 1);
  if (rest && !/(^|[\\/])(\.{1,2}([\\/]|$)|[\\/]|$)/.test(rest)) return rest.replaceAll('/', sep);
  const route = relative(folder, path);
  return route !== '..' && !route.startsWith(`..${sep}`) && !isAbsolute(route) ? route : undefined;
}

/** Whether a folder belongs to an installed package, whose pins are its author's business and not ours. */
export function isInstalledPackage(folder: string): boolean {
  return /[\\/]node_modules(?:[\\/](?!\.(?!store[\\/]))|$)/.test(folder);
}
