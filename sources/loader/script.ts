import { readFileSync } from 'node:fs';
import Module from 'node:module';
import { join } from 'node:path';
import type { Environment } from '../base/environment.js';
import { realPath } from '../base/stat.js';
import { startupFolder } from '../settings/home.js';
import { compileWithCache } from './code-cache.js';

export interface ScriptFiles {
  readonly file: string;
  /** The one large file, perhaps `file` itself, that holds the manager's code. A manager of many files has none. */
  readonly bundle?: string | undefined;
}

type Loader = (module: LoadingModule, filename: string) => void;

export interface LoadingModule extends NodeJS.Module {
  _compile(source: string, filename: string): unknown;
}

/** The parts of Node's loader that tools such as Yarn's Plug'n'Play also build on. */
const internals = Module as unknown as {
  _extensions: Record<string, Loader>;
  _load(request: string, parent: null, isMain: boolean): void;
  enableCompileCache?(folder: string): void;
  runMain(file: string): void;
  prototype: LoadingModule;
};

/** Runs a JavaScript manager as this process's main module, as if Node had been started on it. */
export function runScript({ file, bundle }: ScriptFiles, args: readonly string[], env: Environment): void {
  const caches =
    env.NODE_DISABLE_COMPILE_CACHE || env.NODE_V8_COVERAGE ? undefined : startupFolder(env, process.cwd());
  process.argv = [process.execPath, file, ...args];
  if (bundle) interceptOnce(realPath(bundle), caches && join(caches, 'code'));

  // Outside any promise of ours, so that what the manager throws is its own uncaught exception.
  process.nextTick(() => {
    // A lone script is CommonJS whatever lies above the cache, which `runMain` would go by.
    if (bundle === file) return internals._load(file, null, true);
    if (caches && !bundle) internals.enableCompileCache?.(join(caches, 'modules'));
    return internals.runMain(file);
  });
}

/** Takes over the loading of one file, and then steps out of the way. */
function interceptOnce(bundle: string, cacheFolder: string | undefined): void {
  const ordinary = internals._extensions['.js'] as Loader;
  // Taken now, since Yarn 1 puts a slower cache of its own in its place.
  const compile = internals.prototype._compile;
  const intercept: Loader = (module, filename) => {
    if (filename !== bundle) return ordinary(module, filename);
    if (internals._extensions['.js'] === intercept) internals._extensions['.js'] = ordinary;
    const body = cacheFolder && compileWithCache(filename, cacheFolder);
    if (!body) return void compile.call(module, readFileSync(filename, 'utf8'), filename);
    // Node makes the real `require` and its companions for an empty module, and the bundle borrows them.
    const scope = compile.call(module, 'return arguments', filename) as IArguments;
    return void Reflect.apply(body, module.exports, scope);
  };
  internals._extensions['.js'] = intercept;
}
