import { PackbridgeError } from '../base/error.js';
import { findRuntime, findTool, getTool, pureRuntime } from '../config/catalog/tool.js';
import type { Context } from '../config/context.js';
import type { Release } from '../download/registry/release.js';
import { formatSpec, type Spec } from '../project/manifest/spec.js';
import { findLink, type RuntimeLink } from '../store/cache/links.js';
import { bestCachedVersion } from './choice/cached.js';
import { bestVersion, onlineOrCached } from './choice/choose.js';
import type { ManagersNode } from './choice/rules.js';
import type { RuntimeOptions } from './choice/runtime-version.js';
import { chooseRuntimeVersion } from './choice/runtime-version.js';
import type { Resolution } from './resolution.js';

export interface SpecOptions extends RuntimeOptions {
  /** The Node that a manager is to run on. */
  readonly node?: ManagersNode | undefined;
  /** Further ranges to stay in. */
  readonly within?: readonly string[] | undefined;
}

/** The release that a spec stands for. `local` is set only where the options let the installed Node serve. */
export async function resolveSpec(
  context: Context,
  spec: Spec,
  options: SpecOptions = {},
): Promise<Release & Pick<Resolution, 'local'>> {
  const { name, kind, value, hash } = spec;
  const { fresh, within = [], platform } = options;
  const runtime = pureRuntime(name);
  if (runtime && (hash || kind === 'url')) {
    const message = `${formatSpec(spec)} cannot be used: ${runtime.runtime.title} has a different download for each platform.`;
    throw new PackbridgeError(
      'SPEC_INVALID',
      message,
      'Name the version alone. `packbridge lock` records the digest of each.',
    );
  }
  if (kind === 'url') assertUrlAllowed(context, spec);
  if (kind === 'url') return { name, version: value, hash };
  const manager = getTool(name);
  if (kind === 'version') return { name, version: value, hash };

  const link = findRuntime(name) && findLink(context, spec);
  if (link) return { name, version: linkedVersion(spec, link) };

  const anyRuntime = findRuntime(name);
  if (anyRuntime && (runtime || kind === 'range'))
    return { name, ...(await chooseRuntimeVersion(context, { runtime: anyRuntime, spec, within }, options)) };

  const ranges = [...(kind === 'range' ? [value] : []), ...within];
  const query = { tool: manager, label: formatSpec(spec), ranges, platform, node: options.node };
  if (kind === 'range') return { name, version: await bestVersion(context, query, fresh === true) };

  const published = await import('./choice/published.js');
  if (kind === 'tag') return { name, version: await published.taggedRelease(context, query, value) };
  const runnable = {
    ...query,
    needsNode: true,
    node: options.node ?? { version: () => context.inputs.startedVersion() },
  };
  const online = (): Promise<string> => published.bestUpToTag(context, runnable, 'latest');
  return { name, version: await onlineOrCached(context, online, () => bestCachedVersion(context, runnable)) };
}

/** The release for a list of alternatives. An exact one among them lends its hash. */
export async function resolveAlternatives(
  context: Context,
  specs: readonly [Spec, ...Spec[]],
  options: SpecOptions = {},
): Promise<Release & Pick<Resolution, 'local'>> {
  const [first] = specs;
  if (specs.length === 1 || specs.some(({ kind }) => kind !== 'version' && kind !== 'range')) {
    return resolveSpec(context, first, options);
  }
  const union: Spec = {
    name: first.name,
    kind: 'range',
    value: specs.map(({ value }) => value).join(' || '),
  };
  const release = await resolveSpec(context, union, options);
  return { ...release, hash: specs.find(({ value }) => value === release.version)?.hash };
}

function linkedVersion(spec: Spec, link: RuntimeLink): string {
  if ('version' in link) return link.version;
  const message = `${formatSpec(spec)} is a link to ${link.file}, so it is no published release.`;
  throw new PackbridgeError('SPEC_INVALID', message, 'Name a version for this command.');
}

export function assertUrlAllowed({ settings }: Context, spec: Spec): void {
  if (!findTool(spec.name) || settings.unsafeCustomUrls) return;
  throw new PackbridgeError(
    'URL_FORBIDDEN',
    `${formatSpec(spec)} would run code from a URL under the name of ${spec.name}.`,
    'Pin a version instead, or set COREPACK_ENABLE_UNSAFE_CUSTOM_URLS=1 if you trust that address.',
  );
}
