import type { Entry } from '../cache/entry.js';
import type { Spec } from '../project/spec.js';
import { parseSpec } from '../project/spec.js';
import type { Resolution } from '../resolve/resolution.js';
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
  /** What was chosen, and why. Unset for a program that was on PATH anyway. */
  readonly resolution?: Resolution | undefined;
  /** The cache entries that it uses. */
  readonly entries: readonly Entry[];
  /** Arguments that could lead to another plan. Unset if this one is no good for any others. */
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
