import { readFileSync } from 'node:fs';
import { register } from 'node:module';
import { pathToFileURL } from 'node:url';
import { compileFunction } from 'node:vm';
import { distFile } from '../../base/installation.js';
import { COMMONJS_PARAMETERS } from './bundle-source.js';
import { nodeLoader } from './node-loader.js';

/** How V8 rejects, in a CommonJS file, what only an ES module may have. Node's own detection goes by the same. */
const MODULE_SYNTAX =
  /outside a module|Unexpected token 'export'|await is only valid|'(exports|require|module|__filename|__dirname)' has already/;

export function hasModuleSyntax(file: string): boolean {
  try {
    compileFunction(readFileSync(file, 'utf8'), COMMONJS_PARAMETERS.split(', '));
    return false;
  } catch (error) {
    return error instanceof SyntaxError && MODULE_SYNTAX.test(error.message);
  }
}

/**
 * Runs a `.js` file as the main ES module, though the `package.json` beside it says CommonJS. Node chooses its
 * loader before it asks any hook, so it is started on an `.mjs` file of ours, which a hook resolves to this one.
 */
export function runAsModule(file: string): void {
  const target = { url: pathToFileURL(file).href, format: 'module', shortCircuit: true };
  if (nodeLoader.registerHooks) {
    const hooks = nodeLoader.registerHooks({
      resolve() {
        hooks.deregister();
        return target;
      },
    });
  } else {
    const hook = `export const resolve = (specifier, context, next) =>
      context.parentURL ? next(specifier, context) : ${JSON.stringify(target)};`;
    register(`data:text/javascript,${encodeURIComponent(hook)}`);
  }
  nodeLoader.runMain(distFile('index.mjs'));
}
