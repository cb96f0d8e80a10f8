import { existsSync, mkdirSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { dirname, join, posix, resolve } from 'node:path';
import { IS_WINDOWS } from '../base/environment.js';
import { PackbridgeError } from '../base/error.js';
import { isInside } from '../base/folders.js';

export interface Link {
  readonly path: string;
  readonly target: string;
}

/** A path from an archive or a package, in plain form. One that could leave its folder on any system is refused. */
export function safePath(label: string, path: string): string {
  const steps = path.split('/').filter((step) => step !== '' && step !== '.');
  const isRooted = /^(\/|[a-z]:)/i.test(path) || (IS_WINDOWS && path.includes(':'));
  if (isRooted || steps.includes('..') || /[\\\0]/.test(path)) {
    throw unsafe(label, `the path ${JSON.stringify(path)}, which leads outside its folder`);
  }
  return steps.join('/');
}

/** Links are made after all files, so that nothing is ever written through one. */
export function createLinks(label: string, folder: string, links: readonly Link[], depth: number): void {
  const paths = new Set(links.map(({ path }) => path));
  const boundaryOf = ({ path }: Link): string =>
    join(folder, ...posix.dirname(path).split('/').slice(0, depth));
  const escaping = ({ path }: Link): PackbridgeError =>
    unsafe(label, `the link ${JSON.stringify(path)}, which leads outside its folder`);

  for (const link of links) {
    const steps = link.path.split('/');
    const isBelowLink = steps.some((_, end) => paths.has(steps.slice(0, end).join('/')));
    const target = resolve(folder, dirname(link.path), link.target);
    if (
      isBelowLink ||
      steps.length <= depth ||
      link.target.includes('\0') ||
      !isInside(boundaryOf(link), target)
    )
      throw escaping(link);
    mkdirSync(dirname(join(folder, link.path)), { recursive: true });
  }
  // Windows asks for a privilege to make links, and no manager needs one to start.
  if (IS_WINDOWS) return;
  for (const { path, target } of links) symlinkSync(target, join(folder, path));
  // Only now can a route through several links be followed.
  for (const link of links) {
    const path = join(folder, link.path);
    if (!existsSync(path)) rmSync(path);
    else if (!isInside(realpathSync.native(boundaryOf(link)), realpathSync.native(path)))
      throw escaping(link);
  }
}

export function unsafe(label: string, what: string): PackbridgeError {
  const hint = 'No genuine release does. Find out where this one came from.';
  return new PackbridgeError('ARCHIVE_UNSAFE', `${label} holds ${what}.`, hint);
}
