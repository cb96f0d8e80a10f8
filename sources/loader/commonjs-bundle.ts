import { readFileSync } from 'node:fs';
import { type Rewrite, WRAP_ONLY } from './bundle-source.js';
import { type Body, compileWithCache } from './code-cache.js';
import { findImportCalls } from './import-calls.js';
import { type Loader, nodeLoader } from './node-loader.js';

export async function compileCommonJsBundle(file: string, folder: string): Promise<Body | undefined> {
  return (await compileWithCache({ file, name: file, planRewrite }, folder))?.body;
}

/** Takes over the loading of one file, and then steps out of the way. Without a `body`, Node compiles it. */
export function interceptOnce(bundle: string, body: Body | undefined): void {
  const ordinary = nodeLoader._extensions['.js'] as Loader;
  // Taken now, since Yarn 1 puts a slower cache of its own in its place.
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
  const calls = findImportCalls(source);
  if (calls.length === 0) return WRAP_ONLY;
  // Lexing pays only if its result can be kept.
  if (!(await import('./cache-writer.js')).canWriteCache(folder)) return null;
  return (await import('./rewrite-commonjs.js')).rewriteCommonJs(source, calls);
}
