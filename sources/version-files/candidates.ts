import { PackbridgeError } from '../base/error.js';
import type { Context } from '../settings/context.js';
import { warn } from '../settings/context.js';
import type { Tool } from '../tools/tool.js';
import type { TextLocation, VersionPin } from './version-pin.js';
import { parsePinned } from './version-pin.js';

/** One of the versions that asdf or mise lists for a tool. */
export interface Candidate {
  readonly text: string;
  readonly location: TextLocation | undefined;
}

/** A build from source, a folder, a value that is no text, a computed version or a template. */
const UNSUPPORTED = /^(?:ref|path|value|sub-[\d.]+):|\{[{%]/;

/** The first of a list of versions that can be honoured. Those before it are reported. */
export function firstUsable(
  context: Context,
  { name }: Tool,
  candidates: readonly Candidate[],
  where: string,
): Pick<VersionPin, 'specs' | 'location'> {
  const hint = `Name a published version there, or \`packbridge link\` your own build and name the link.`;
  for (const [index, { text, location }] of candidates.entries()) {
    if (!UNSUPPORTED.test(text) || context.keepsInvalidPins) {
      const spec = parsePinned(context, name, text.replace(/^(?:prefix|latest):/, ''), `in ${where}`);
      if (spec.kind !== 'any') return { specs: [spec], location };
    }
    const problem = `packbridge cannot honour ${JSON.stringify(text.slice(0, 200))} for ${name} in ${where}`;
    if (index === candidates.length - 1) throw new PackbridgeError('SPEC_INVALID', `${problem}.`, hint);
    warn(context, `${problem}, so the next version there is used.`);
  }
  throw new PackbridgeError('SPEC_INVALID', `${where} names ${name} without a version.`, hint);
}
