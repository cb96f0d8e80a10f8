import { type BaseContext, Command, Option } from 'clipanion';
import { userFolder } from '../../base/environment.js';
import { withoutProjectVariables } from '../../config/settings/settings.js';
import { type CallOptions, inSession } from '../../features/calls.js';
import type { Launch } from '../../launch/plans/launch-plan.js';
import type { Session } from '../../resolve/session.js';
import { type Style, table } from '../terminal/layout.js';
import type { Manual, Page } from '../terminal/manual.js';
import { type Caller, writeStdout } from '../terminal/output.js';
import { createReporter } from '../terminal/reporter.js';

export interface CliContext extends BaseContext, Caller {
  readonly env: Caller['env'];
  readonly style: Style;
  readonly pages: readonly Page[];
  /** Unset when stdout is no terminal, or in CI. */
  readonly columns: number | undefined;
  /** Has a program take this process over once the command returns. */
  launch(launch: Launch): void;
}

export type { Manual };

export function jsonOption(): boolean {
  return Option.Boolean('--json', false, { description: 'Print JSON and nothing else on stdout' });
}

export abstract class BaseCommand extends Command<CliContext> {
  /** Clipanion describes a command's options only if it has this. The words are in each command's manual. */
  static override usage = {};

  /** `announce` gives the line to print before each release is fetched. */
  protected callOptions(announce?: (id: string) => string): CallOptions {
    const reporter = createReporter(this.context, false);
    return {
      ...this.context,
      confirm: reporter.confirm,
      onProgress: (progress) => {
        if (progress.type === 'prepare' && announce)
          this.print(announce(`${progress.name}@${progress.reference}`));
        reporter.onProgress(progress);
      },
    };
  }

  protected inSession<Result>(
    work: (session: Session) => Promise<Result>,
    announce?: (id: string) => string,
  ): Promise<Result> {
    return inSession(this.callOptions(announce), work);
  }

  /** For work that serves every project, and that the settings of one must not steer. */
  protected outsideProjects<Result>(work: (session: Session) => Promise<Result>): Promise<Result> {
    const options = this.callOptions();
    return inSession(
      { ...options, cwd: userFolder(this.context.env), env: withoutProjectVariables(this.context.env) },
      work,
    );
  }

  /** Prints lines for people, which `--json` silences. */
  protected print(...lines: string[]): void {
    if (!this.wantsJson()) writeStdout(this.context, lines.map((line) => `${line}\n`).join(''));
  }

  protected printTable(rows: readonly (readonly string[])[], indent = 0): void {
    this.print(...table(rows, this.context.columns ?? Number.POSITIVE_INFINITY, indent));
  }

  /** Prints the result for programs, if `--json` asked for it. */
  protected printJson(value: unknown): void {
    if (this.wantsJson()) writeStdout(this.context, `${JSON.stringify(value, null, 2)}\n`);
  }

  /** Where the output of a program that a command runs goes. With `--json`, stdout is for the result alone. */
  protected childOutput(): [stdout: number, stderr: number] {
    const [, stdout, stderr] = this.context.stdio;
    return [this.wantsJson() ? stderr : stdout, stderr];
  }

  private wantsJson(): boolean {
    return 'json' in this && this.json === true;
  }
}
