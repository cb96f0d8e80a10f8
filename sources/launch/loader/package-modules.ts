import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, sep } from 'node:path';
import { fileSize } from '../../base/stat.js';
import { type ModuleStore, openModuleStore, type Resolutions } from './module-store.js';
import { isLoadingCustomised, type Loader, type LoadingModule, nodeLoader } from './node-loader.js';

/** Serves a manager of many small files, such as npm, from one cache. Files outside its package are left to Node. */
export function cachePackageModules(entry: string, folder: string): void {
  const root = packageFolder(entry);
  const store = root && !isLoadingCustomised() && openModuleStore(root, folder);
  if (!store) return;
  interceptResolving(root, store.resolutions);
  interceptLoading(root, store.resolutions);
  interceptCompiling(root, store);
  memoiseSearchPaths(root);
  process.once('exit', store.save);
}

function interceptResolving(root: string, resolutions: Resolutions): void {
  const ordinary = nodeLoader._resolveFilename;
  nodeLoader._resolveFilename = (request, parent, isMain, options) => {
    const requirer = parent?.filename && !options?.paths && within(root, parent.filename);
    const from = requirer && dirname(requirer);
    const stored = from && resolutions.target(from, request);
    if (stored) return root + stored;
    const file = ordinary.call(nodeLoader, request, parent, isMain, options);
    const target = within(root, file);
    if (from && target) resolutions.addTarget(from, request, target);
    return file;
  };
}

/** Spares Node the search for each file's `package.json`. The source is always read from the file itself. */
function interceptLoading(root: string, resolutions: Resolutions): void {
  const ordinary = nodeLoader._extensions['.js'] as Loader;
  nodeLoader._extensions['.js'] = (module, filename) => {
    const path = within(root, filename);
    if (path && resolutions.isCommonJs(path)) module._compile(readFileSync(filename, 'utf8'), filename);
    else ordinary(module, filename);
  };
}

function interceptCompiling(root: string, store: ModuleStore): void {
  const ordinary = nodeLoader.prototype._compile;
  nodeLoader.prototype._compile = function (this: LoadingModule, source, filename, format) {
    const path = (!format || format === 'commonjs') && within(root, filename);
    const body = path && store.compile(path, source);
    if (!body) return ordinary.call(this, source, filename, format);
    return body.call(this.exports, this.exports, requireFor(this), this, filename, dirname(filename));
  };
}

/** Node lists the `node_modules` above a folder anew for every file in it. */
function memoiseSearchPaths(root: string): void {
  const ordinary = nodeLoader._nodeModulePaths;
  const byFolder = new Map<string, string[]>();
  nodeLoader._nodeModulePaths = (folder) => {
    if (!within(root, folder)) return ordinary(folder);
    const paths = byFolder.get(folder) ?? ordinary(folder);
    byFolder.set(folder, paths);
    return [...paths];
  };
}

/** The `require` that Node makes while it compiles a module. `createRequire` would make one for a copy of it. */
function requireFor(module: LoadingModule): NodeJS.Require {
  const require = (request: string): unknown => module.require(request);
  const resolve = (request: string, options?: { paths?: string[] }): string =>
    createRequire(module.filename).resolve(request, options);
  resolve.paths = (request: string): string[] | null => createRequire(module.filename).resolve.paths(request);
  const extensions = nodeLoader._extensions as unknown as NodeJS.RequireExtensions;
  return Object.assign(require, { resolve, main: process.mainModule, extensions, cache: nodeLoader._cache });
}

function packageFolder(path: string): string | undefined {
  const folder = dirname(path);
  if (dirname(folder) === folder) return undefined;
  return fileSize(join(folder, 'package.json')) ? folder : packageFolder(folder);
}

/** A path from the package's folder on, starting with a separator, if it lies inside. */
function within(root: string, path: string): string | undefined {
  return path.startsWith(root + sep) ? path.slice(root.length) : undefined;
}
