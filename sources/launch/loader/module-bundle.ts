import { pathToFileURL } from 'node:url';
import { release } from '../../base/buffers.js';
import type { Rewrite } from './bundle-source.js';
import { compileWithCache } from './code-cache.js';
import { isLoadingCustomised, nodeLoader } from './node-loader.js';
import type { ModuleRewrite } from './rewrite-module.js';

/** The global through which the stub gets the compiled bundle. It is gone before the bundle runs. */
const HANDOVER = 'packbridge bundle';

/**
 * Serves an ES module bundle from a code cache. V8 can cache a function after it has run, but not a module. So
 * the bundle is compiled as a function, and Node is given a stub in its place, which calls that function.
 */
export async function cacheModuleBundle(file: string, folder: string): Promise<void> {
  if (!nodeLoader.registerHooks || isLoadingCustomised()) return;
  const name = pathToFileURL(file).href;
  const compiled = await compileWithCache({ file, name, planRewrite }, folder);
  if (!compiled) return;

  const hooks = nodeLoader.registerHooks({
    load(url, context, next) {
      if (url !== name) return next(url, context);
      hooks.deregister();
      const take = (): unknown => {
        Reflect.deleteProperty(globalThis, HANDOVER);
        return compiled.body;
      };
      Reflect.set(globalThis, HANDOVER, take);
      return { format: 'module', source: stubFor(compiled.rewrite), shortCircuit: true };
    },
  });
}

/**
 * The source of the stub. It is loaded under the bundle's URL, so its imports, `import()` and `import.meta` are what
 * the bundle's would be. `sourceURL` gives it another name in stack traces. No rewritten bundle binds `$mport`.
 */
function stubFor({ declarations, bindings }: ModuleRewrite): string {
  return `${declarations};
const $mport = (specifier, options) => import(specifier, options);
$mport.meta = import.meta;
await globalThis['${HANDOVER}']()($mport, ${bindings});
//# sourceURL=packbridge:stub`;
}

async function planRewrite(source: Buffer, folder: string): Promise<ModuleRewrite | null> {
  // Lexing pays only if its result can be kept.
  if (!(await import('./cache-writer.js')).canWriteCache(folder)) return null;
  return (await import('./rewrite-worker.js')).rewriteInWorker(source, 'module');
}

/** The worker's entry point, for bundles of either format. */
export async function rewriteInThisThread(
  source: Buffer,
  format: 'commonjs' | 'module',
): Promise<Rewrite | null> {
  if (format === 'commonjs') return (await import('./rewrite-commonjs.js')).rewriteCommonJs(source);
  const text = source.toString('latin1');
  release(source);
  return (await import('./rewrite-module.js')).rewriteModule(text);
}
