import { join } from 'node:path';
import { hasCode } from '../base/error.js';
import { ancestors } from '../base/folders.js';
import { digString } from '../base/json.js';
import { type DecodedText, decodeText, plainText } from '../base/text.js';
import type { Context } from '../settings/context.js';
import type { Runtime } from '../tools/tool.js';
import { type FieldPath, readDevEngines } from './dev-engines.js';
import { isInstalledPackage, MANIFEST_NAMES, type Manifest, readManifest } from './manifest.js';
import { parseSpec, type Spec } from './spec.js';

export type RuntimePin = { readonly specs: readonly [Spec, ...Spec[]]; readonly path: string } & (
  | { readonly manifest: Manifest; readonly field: FieldPath }
  | { readonly content: DecodedText; readonly start: number; readonly end: number }
);

/** The first line that is neither blank, a comment nor one of nvm's `key=value` settings. */
const VERSION_LINE = /^[^\S\r\n]*(?!\w+\s*=)([^\s#](?:[^\r\n#]*[^\s#])?)/dm;

/** The nearest place that names a runtime's version. Within one folder, the order is that of the calls below. */
export async function findRuntimePin(
  context: Context,
  { name, runtime }: Runtime,
): Promise<RuntimePin | undefined> {
  for (const folder of ancestors(context.cwd)) {
    if (isInstalledPackage(folder)) continue;
    const manifest = await manifestIn(context, folder);
    const pin =
      (manifest && fromDevEngines(context, manifest, name)) ??
      runtime.versionFiles.reduce<RuntimePin | undefined>(
        (found, file) => found ?? fromVersionFile(context, join(folder, file), name),
        undefined,
      ) ??
      (manifest && fromVolta(manifest, name));
    if (pin) return pin;
  }
  return undefined;
}

export function describeRuntimePin(pin: RuntimePin): string {
  return 'field' in pin ? `"${pin.field.slice(0, 2).join('.')}" in ${pin.path}` : pin.path;
}

/** A broken manifest must not take Node away, unless the pin may be in it. */
async function manifestIn({ inputs }: Context, folder: string): Promise<Manifest | undefined> {
  try {
    return await readManifest(inputs, folder);
  } catch (error) {
    const mayPin = MANIFEST_NAMES.some((name) =>
      /devEngines|volta/.test(plainText(inputs.read(join(folder, name)) ?? Buffer.alloc(0))),
    );
    if (mayPin || !hasCode(error, 'MANIFEST_INVALID')) throw error;
    return undefined;
  }
}

function fromDevEngines(context: Context, manifest: Manifest, name: string): RuntimePin | undefined {
  const entries = readDevEngines(context, manifest, 'runtime');
  const [first, ...others] = entries.filter(({ spec }) => spec.name === name && spec.kind !== 'any');
  if (!first) return undefined;
  const specs = [first.spec, ...others.map(({ spec }) => spec)] as const;
  return { specs, path: manifest.path, manifest, field: [...first.path, 'version'] };
}

function fromVersionFile(context: Context, path: string, name: string): RuntimePin | undefined {
  const bytes = context.inputs.read(path);
  const content = bytes && decodeText(bytes);
  const [start, end] = (content && VERSION_LINE.exec(content.text)?.indices?.[1]) ?? [];
  if (!content || start === undefined || end === undefined) return undefined;
  const spec = parseSpec(`${name}@${content.text.slice(start, end)}`, `in ${path}`);
  return { specs: [spec], path, content, start, end };
}

function fromVolta(manifest: Manifest, name: string): RuntimePin | undefined {
  const version = digString(manifest.data, 'volta', name);
  if (!version) return undefined;
  const spec = parseSpec(`${name}@${version}`, `in "volta.${name}" of ${manifest.path}`);
  return { specs: [spec], path: manifest.path, manifest, field: ['volta', name] };
}
