import type { Entry } from '../cache/entry.js';
import type { Spec } from '../project/spec.js';
import { parseSpec } from '../project/spec.js';
import type { RuntimeResolution } from '../resolve/runtime.js';
import type { Session } from '../resolve/session.js';
import { toolOfCommand } from '../tools/tool.js';
import type { Plan } from './plan.js';

export interface Wanted {
  /** Such as `pnpx`. */
  readonly command: string;
  /** Such as `pnpm@10`. */
  readonly spec: Spec;
}

export interface Planned {
  readonly plan: Plan;
  /** What was chosen, and why. */
  readonly resolution?: RuntimeResolution | undefined;
  /** The cache entries that it uses. */
  readonly entries: readonly Entry[];
  /** Arguments that could lead to another plan. `undefined`: do not record this plan. `[]`: it holds for any. */
  readonly resolutionArgs: readonly string[] | undefined;
}

/** Reads `<command>[@version]`, such as `pnpx@10`. */
export function parseWanted(text: string): Wanted {
  const spec = parseSpec(text);
  return { command: spec.name, spec: { ...spec, name: toolOfCommand(spec.name)?.name ?? spec.name } };
}

/** A plan, with the session whose inputs it rests on. */
export interface Decision extends Planned {
  readonly session: Session;
}
