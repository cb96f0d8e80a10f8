// Which Nodes a globally installed command can run on, by its `engines.node` and by its compiled addons.

import { basename, dirname, join } from 'node:path';
import validRange from 'semver/ranges/valid.js';
import { IS_WINDOWS } from '../base/environment.js';
import { ancestors, isInside } from '../base/folders.js';
import type { Inputs } from '../base/inputs.js';
import { digString } from '../base/json.js';
import { LIMITS } from '../base/limits.js';
import { readPackage } from '../base/package.js';
import { NODE } from '../config/catalog/tool.js';
import type { Context } from '../config/context.js';
import { globalModules, npmLocations } from '../config/npm-layout.js';

interface CommandNeeds {
  readonly engines?: string | undefined;
  /** An addon that uses V8 directly loads only in the major version that it was built for. */
  readonly major?: number | undefined;
}

/** Where node-gyp and prebuild-install put an addon, and where node-pre-gyp does. */
const ADDON = /(^|[\\/])(build[\\/]Release[\\/][^\\/]+|lib[\\/]binding[\\/].+)\.node$/;

/** Addons that use Node-API load in every version. */
const NODE_API = /napi_(module_register|register_module_v1)/;

export function needsOfCommand(context: Context, script: string): CommandNeeds {
  const { inputs } = context;
  const file = inputs.realPath(script);
  if (IS_WINDOWS && !isInside(globalModules(npmLocations(context).prefix), file)) return {};
  for (const folder of ancestors(dirname(file))) {
    const manifest = readPackage(inputs, folder);
    if (manifest.bin) {
      const engines = validRange(digString(manifest, 'engines', 'node')) ?? undefined;
      return { engines, major: majorOfAddons(inputs, folder) };
    }
    if (basename(folder) === 'node_modules') break;
  }
  return {};
}

function majorOfAddons(inputs: Inputs, folder: string): number | undefined {
  // A package that `npm link` made is someone's checkout, which may be of any size.
  if (!/[\\/]node_modules[\\/]/.test(folder)) return undefined;
  for (const addon of inputs.filesOfPackage(folder).filter((route) => ADDON.test(route))) {
    const path = join(folder, addon);
    const text = inputs.readLarge(path, LIMITS.downloadBytes)?.toString('latin1') ?? '';
    if (NODE_API.test(text)) continue;
    const abi = /node_register_module_v(\d+)/.exec(text)?.[1] ?? inputs.abiOf(path);
    const major = NODE.runtime.abi?.[abi];
    if (major) return major;
  }
  return undefined;
}
