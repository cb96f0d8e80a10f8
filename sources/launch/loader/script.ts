import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import type { Environment } from '../../base/environment.js';
import { realPath } from '../../base/stat.js';
import { startupFolder } from '../../config/settings/cache-folders.js';
import { compileCommonJsBundle, compileOnce, interceptOnce } from './commonjs-bundle.js';
import { nodeLoader } from './node-loader.js';
import { redirectYarnsWrappers } from './yarn-wrappers.js';

export interface ScriptFiles {
  readonly file: string;
  /** The one large file, perhaps `file` itself, that holds the manager's code. A manager of many files has none. */
  readonly bundle?: string | undefined;
  /** It has just been downloaded. Many such runs are a machine's only one, so the code cache waits for the second. */
  readonly isNew?: boolean | undefined;
}

type Start = () => void;

/** Runs a JavaScript manager as this process's main module, as if Node had been started on it. */
export function runScript(files: ScriptFiles, args: readonly string[], env: Environment): void {
  const isCaching = Boolean(crc32) && !env.NODE_DISABLE_COMPILE_CACHE && !env.NODE_V8_COVERAGE;
  const caches = isCaching ? join(startupFolder(env, process.cwd()), 'code') : undefined;
  process.argv = [process.execPath, files.file, ...args];
  redirectYarnsWrappers(files.bundle);
  void prepare(files, caches)
    // Whatever keeps a cache from working must not keep the manager from running.
    .catch(() => prepare(files, undefined))
    // Outside any promise of ours, so that what the manager throws is its own uncaught exception.
    .then((start) => process.nextTick(start));
}

/** Puts in place the cache that suits the manager's layout. None of the manager's code runs yet. */
async function prepare({ file, bundle, isNew }: ScriptFiles, caches: string | undefined): Promise<Start> {
  const runMain: Start = () => nodeLoader.runMain(file);
  if (!bundle) {
    if (caches && !isNew) (await import('./package-modules.js')).cachePackageModules(realPath(file), caches);
    return runMain;
  }
  const real = realPath(bundle);
  if (bundle.endsWith('.mjs')) {
    if (caches && !isNew) await (await import('./module-bundle.js')).cacheModuleBundle(real, caches);
    return runMain;
  }

  const body =
    caches === undefined ? undefined : isNew ? compileOnce(real) : await compileCommonJsBundle(real, caches);
  if (bundle === file && !body) {
    const { hasModuleSyntax, runAsModule } = await import('./module-script.js');
    if (hasModuleSyntax(real)) return () => runAsModule(real);
  }
  interceptOnce(real, body);
  // A lone script is CommonJS whatever lies above the cache, which `runMain` would go by.
  return bundle === file ? () => nodeLoader._load(file, null, true) : runMain;
}
