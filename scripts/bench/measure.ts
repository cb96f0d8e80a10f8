import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

export interface Contestant {
  readonly argv: readonly string[];
  /** A function gives the folder of each start. */
  readonly cwd: string | (() => string);
  readonly env: Readonly<Record<string, string | undefined>>;
  /** Runs before each start, off the clock. */
  readonly reset?: () => void;
}

export interface Figures {
  readonly ms: number;
  readonly megabytes: number;
}

const WARM_UPS = 2;
const MEMORY_RUNS = 3;

/** A shell holds the clock, as it does for users. Forking this far larger process takes 10 ms by itself. */
const STOPWATCH = 'start=${EPOCHREALTIME/./}; "$@" >&2 && echo $((${EPOCHREALTIME/./} - start))';

/** Medians for each contestant. They take turns, so that a drift in the machine's speed touches all alike. */
export async function race(
  contestants: readonly Contestant[],
  runs: number,
  scratch: string,
): Promise<Figures[]> {
  const entries = contestants.map((contestant) => ({
    contestant,
    times: [] as number[],
    peaks: [] as number[],
  }));
  for (let round = -WARM_UPS; round < runs; round++) {
    for (const { contestant, times } of round % 2 ? entries.toReversed() : entries) {
      const ms = await time(contestant);
      if (round >= 0) times.push(ms);
    }
  }
  const report = join(scratch, 'peak');
  for (let round = 0; round < MEMORY_RUNS; round++) {
    for (const { contestant, peaks } of entries) {
      // GNU time gives the largest resident size of any one process in the tree, in KiB.
      await time({ ...contestant, argv: ['/usr/bin/time', '-f', '%M', '-o', report, ...contestant.argv] });
      peaks.push((Number(readFileSync(report, 'utf8')) * 1024) / 1e6);
    }
  }
  return entries.map(({ times, peaks }) => ({ ms: median(times), megabytes: median(peaks) }));
}

/** Runs a command to its end, and gives the milliseconds that took. A failure is no measurement. */
export function time({ argv, cwd, env, reset }: Contestant): Promise<number> {
  reset?.();
  return new Promise((resolve, reject) => {
    const child = spawn('/bin/bash', ['-c', STOPWATCH, 'stopwatch', ...argv], {
      cwd: typeof cwd === 'string' ? cwd : cwd(),
      env,
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    let output = '';
    let microseconds = '';
    child.stderr.on('data', (chunk) => (output += chunk));
    child.stdout.on('data', (chunk) => (microseconds += chunk));
    child.on('error', reject).on('close', (status) => {
      if (status === 0) resolve(Number(microseconds) / 1000);
      else reject(new Error(`${argv.join(' ')} ended with ${status}:\n${output}`));
    });
  });
}

function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)] ?? Number.NaN;
}
