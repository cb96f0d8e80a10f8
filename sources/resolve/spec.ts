import { PackbridgeError } from '../base/error.js';
import { formatSpec, type Spec } from '../project/spec.js';
import type { Release } from '../registry/release.js';
import type { Context } from '../settings/context.js';
import { findTool, getTool, pureRuntime } from '../tools/tool.js';
import { choose, chooseCached, onlineOrCached } from './choose.js';
import { queryForAlias } from './runtime-aliases.js';

export interface SpecOptions {
  /** Ask the registry even when a cached release would do. */
  readonly fresh?: boolean;
  /** The Node version that a bare name must run on. */
  readonly node?: string | undefined;
  /** A further range to stay in. */
  readonly within?: string | undefined;
}

/** The release that a spec stands for. */
export async function resolveSpec(context: Context, spec: Spec, options: SpecOptions = {}): Promise<Release> {
  const { name, kind, value, hash } = spec;
  const { fresh = false, within } = options;
  const runtime = pureRuntime(name);
  if (runtime && (hash || kind === 'url')) {
    const message = `${formatSpec(spec)} cannot be used: ${runtime.runtime.title} has a different download for each platform.`;
    throw new PackbridgeError(
      'SPEC_INVALID',
      message,
      'Name the version alone. COREPACK_NODE_MIRROR sets the source.',
    );
  }
  if (kind === 'url') assertUrlAllowed(context, spec);
  if (kind === 'url') return { name, version: value, hash };
  const manager = getTool(name);
  if (kind === 'version') return { name, version: value, hash };

  const ranges = [...(kind === 'range' ? [value] : []), ...(within ? [within] : [])];
  const query = { tool: manager, label: formatSpec(spec), ranges };
  if (kind === 'range') return { name, version: await choose(context, query, fresh) };
  if (runtime)
    return {
      name,
      version: await choose(context, queryForAlias(runtime, value || runtime.runtime.bareName), fresh),
    };

  const published = await import('./published.js');
  if (kind === 'tag') return { name, version: await published.taggedRelease(context, manager, value) };
  const runnable = { ...query, node: options.node ?? process.versions.node };
  const online = (): Promise<string> => published.bestUpToTag(context, runnable, 'latest');
  return { name, version: await onlineOrCached(context, online, () => chooseCached(context, runnable)) };
}

/** The release for a list of alternatives. An exact one among them lends its hash. */
export async function resolveAlternatives(
  context: Context,
  specs: readonly [Spec, ...Spec[]],
  options: SpecOptions = {},
): Promise<Release> {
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

function assertUrlAllowed({ settings }: Context, spec: Spec): void {
  if (!findTool(spec.name) || settings.unsafeCustomUrls) return;
  throw new PackbridgeError(
    'URL_FORBIDDEN',
    `${formatSpec(spec)} would run code from a URL under the name of ${spec.name}.`,
    'Pin a version instead, or set COREPACK_ENABLE_UNSAFE_CUSTOM_URLS=1 if you trust that address.',
  );
}
