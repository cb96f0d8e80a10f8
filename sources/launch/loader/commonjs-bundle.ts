import { isAscii } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { release } from '../../base/buffers.js';
import {
  decodeSource,
  findImportCalls,
  LARGE_BUNDLE_BYTES,
  type Rewrite,
  readRewritten,
  WRAP_ONLY,
} from './bundle-source.js';
import { type Body, compile, compileWithCache } from './code-cache.js';
import { type Loader, nodeLoader } from './node-loader.js';

export async function compileCommonJsBundle(file: string, folder: string): Promise<Body | undefined> {
  return (await compileWithCache({ file, name: file, planRewrite }, folder))?.body;
}

/** With no cache, this is still sooner than Node's own loader, which would fill a compile cache that no later run reads. */
export function compileOnce(file: string): Body | undefined {
  const source = readRewritten(file, WRAP_ONLY);
  const script =
    findImportCalls(source.bytes).length === 0 ? compile(decodeSource(source, WRAP_ONLY), file) : undefined;
  release(source.bytes);
  return script?.runInThisContext();
}

/**
 * Hooks Node's loader to run `body` in place of one file, and then removes the hook. Without a `body`, Node compiles
 * the file.
 */
export function interceptOnce(bundle: string, body: Body | undefined): void {
  const ordinary = nodeLoader._extensions['.js'] as Loader;
  // Node's own function is saved now, since Yarn 1 replaces it with a compile cache of its own:
  // https://github.com/yarnpkg/yarn/pull/2749
  const compile = nodeLoader.prototype._compile;
  const intercept: Loader = (module, filename) => {
    if (filename !== bundle) return ordinary(module, filename);
    if (nodeLoader._extensions['.js'] === intercept) nodeLoader._extensions['.js'] = ordinary;
    if (!body) return void compile.call(module, readFileSync(filename, 'utf8'), filename);
    // Node makes the real `require`, `import()` and their companions for a stub, and the bundle borrows them.
    const stub = 'return [...arguments, (specifier, options) => import(specifier, options)]';
    const scope = compile.call(module, stub, filename) as unknown[];
    return void Reflect.apply(body, module.exports, scope);
  };
  nodeLoader._extensions['.js'] = intercept;
}

async function planRewrite(source: Buffer, folder: string): Promise<Rewrite | null> {
  const callsImport = findImportCalls(source).length > 0;
  if (!callsImport && isAscii(source)) return { ...WRAP_ONLY, isAscii: true };
  if (!callsImport && source.length < LARGE_BUNDLE_BYTES) return WRAP_ONLY;
  // Lexing pays only if its result can be kept.
  if (!(await import('./cache-writer.js')).canWriteCache(folder)) return callsImport ? null : WRAP_ONLY;
  return (await import('./rewrite-worker.js')).rewriteInWorker(source, 'commonjs');
}
