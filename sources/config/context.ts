import type { Environment } from '../base/environment.js';
import type { Inputs } from '../base/inputs.js';
import type { Progress } from '../base/progress.js';
import type { Settings } from './settings/settings.js';

/** All that a call knows of the world around it. Nothing below the entry files reads `process.env`. */
export interface Context {
  /** The same as `inputs.env`. */
  readonly env: Environment;
  readonly settings: Settings;
  readonly inputs: Inputs;
  /** The folders whose rc files are the project's, nearest first. The last is the project's root. */
  projectFolders(): readonly string[];
  readonly signal: AbortSignal | undefined;
  report(progress: Progress): void;
  /** Called before a download; false calls it off. */
  confirm(url: string): Promise<boolean>;
  /** Runs when the call ends, so that a manager in this process inherits no open connection. */
  onClose(cleanUp: () => Promise<unknown>): void;
}

/** A warning has to be said on every run, so the run that it belongs to leaves no launch record. */
export function warn(context: Context, message: string): void {
  context.inputs.forbidRecord('it has a warning');
  context.report({ type: 'warning', message });
}

export function debug(context: Context, message: string): void {
  context.report({ type: 'debug', message });
}

/** For a second look at something whose warnings have been given, or are another command's business. */
export function silenced<Given extends Context>(context: Given): Given {
  return { ...context, report: () => {} };
}
