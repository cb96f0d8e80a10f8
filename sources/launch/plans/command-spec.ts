import { toolOfCommand } from '../../config/catalog/tool.js';
import { parseSpec, type Spec } from '../../project/manifest/spec.js';
import type { RuntimeResolution } from '../../resolve/resolution.js';
import type { Session } from '../../resolve/session.js';
import type { Entry } from '../../store/cache/entry.js';
import type { LaunchPlan } from './launch-plan.js';

export interface CommandSpec {
  /** Such as `pnpx`. */
  readonly command: string;
  /** Such as `pnpm@10`. */
  readonly spec: Spec;
}

export interface PlannedLaunch {
  readonly plan: LaunchPlan;
  /** What was chosen, and why. */
  readonly resolution?: RuntimeResolution | undefined;
  /** The cache entries that it uses. */
  readonly entries: readonly Entry[];
  /** Arguments that could lead to another plan. `undefined`: do not record this plan. `[]`: it holds for any. */
  readonly resolutionArgs: readonly string[] | undefined;
}

/** Reads `<command>[@version]`, such as `pnpx@10`. */
export function parseCommandSpec(text: string): CommandSpec {
  const spec = parseSpec(text);
  return { command: spec.name, spec: { ...spec, name: toolOfCommand(spec.name)?.name ?? spec.name } };
}

/** A plan, with the session whose inputs it rests on. */
export interface PlanInSession extends PlannedLaunch {
  readonly session: Session;
}
