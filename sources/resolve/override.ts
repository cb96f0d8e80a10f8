import { PackbridgeError } from '../base/error.js';
import type { Spec } from '../project/spec.js';
import { parseSpec } from '../project/spec.js';
import type { Context } from '../settings/context.js';
import { findTool, TOOL_NAMES } from '../tools/tool.js';

/** The versions in `COREPACK_OVERRIDE`. Spaces or commas part them, and a range may have spaces of its own. */
export function overrides({ settings }: Context): Spec[] {
  const given = settings.given.override;
  const where = `in COREPACK_OVERRIDE (${given?.origin.source})`;
  const texts =
    given?.value.split(/[\s,]+(?=[a-z][\w.-]*(?:@|[\s,]|$))/i).filter((text) => text.trim()) ?? [];
  return texts.map((text) => {
    const spec = parseSpec(text.replace(/[\s,]+$/, ''), where);
    if (findTool(spec.name) && spec.kind !== 'any') return spec;
    throw new PackbridgeError(
      'SETTING_INVALID',
      `${JSON.stringify(text.trim())} ${where} is not a manager or runtime with a version.`,
      `Write it as "node@26 pnpm@9", choosing from ${TOOL_NAMES.join(', ')}.`,
    );
  });
}

export function overrideFor(context: Context, name: string): Spec | undefined {
  return overrides(context).findLast((spec) => spec.name === name);
}
