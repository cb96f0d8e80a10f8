// Runs packbridge's own commands, and its shims, from the sources and in this process. No build is needed.

import fs from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { compileFunction } from 'node:vm';
import { programsOnPath } from '../../sources/base/programs.ts';
import { printFailure } from '../../sources/cli/terminal/failure.ts';
import { applyEnvironment } from '../../sources/launch/plans/launch-plan.ts';
import { commandLine } from '../../sources/launch/run/native.ts';
import { commandOfShim } from '../../sources/launch/shims/write.ts';
import { start } from '../../sources/launcher.ts';

/** How a command would start packbridge, or nothing if it is another program. */
export function launcherOf(command, env) {
  if (command === 'packbridge') return { name: command };
  const [file] = command.includes('/') ? [command] : programsOnPath(env, command);
  const name = file && commandOfShim(file);
  return name && { name, shimFolder: dirname(fs.realpathSync(file)) };
}

/**
 * Gives `{ status, signal, stdout, stderr }`, as a process would. If the call ends in a manager or a runtime,
 * `spawn` gets its command line and environment, and its output follows packbridge's own.
 */
export async function runInProcess({ name, shimFolder }, args, { cwd, env, scratch }, spawn) {
  const call = { cwd: fs.realpathSync(cwd), env: withoutUnset(env), shimFolder };
  const { status, launch, ...output } = await withOutputFiles(scratch, async (stdio) => {
    const caller = { ...call, stdio };
    try {
      const outcome = await start(caller, name, args);
      return typeof outcome === 'number' ? { status: outcome } : { launch: outcome };
    } catch (error) {
      printFailure(error, caller);
      return { status: 1 };
    }
  });
  if (!launch) return { status, signal: null, ...output };

  const { plan } = launch;
  const { target } = plan;
  const [file] = commandLine(plan, call);
  // The loader is a built file, and has tests of its own.
  const program = target.kind === 'script' ? [file, target.file] : [file];
  const programArgs = [...plan.args, ...launch.args];
  const changed = withoutUnset(env);
  applyEnvironment(plan, changed);
  const onlyPrints =
    /\.c?js$/.test(target.file) &&
    fs.realpathSync(file) === process.execPath &&
    !programArgs.includes('--eval');
  const result = onlyPrints
    ? runStandIn(target.file, programArgs)
    : await spawn([...program, ...programArgs], changed);
  return { ...result, stdout: output.stdout + result.stdout, stderr: output.stderr + result.stderr };
}

/** Runs a manager's stand-in that only prints its name and arguments. Starting Node for it would double a test's time. */
function runStandIn(file, args) {
  let stdout = '';
  const process = { argv: ['node', file, ...args] };
  const console = { log: (line) => (stdout += `${line}\n`) };
  const load = (path) =>
    compileFunction(fs.readFileSync(path, 'utf8'), ['process', 'console', 'require'])(
      process,
      console,
      (route) => load(resolve(dirname(path), route)),
    );
  load(file);
  return { status: 0, signal: null, stdout, stderr: '' };
}

async function withOutputFiles(scratch, work) {
  const folder = fs.mkdtempSync(join(scratch, 'output-'));
  const [stdout, stderr] = ['stdout', 'stderr'].map((name) => join(folder, name));
  const stdio = [fs.openSync('/dev/null', 'r'), fs.openSync(stdout, 'a'), fs.openSync(stderr, 'a')];
  try {
    return {
      ...(await work(stdio)),
      stdout: fs.readFileSync(stdout, 'utf8'),
      stderr: fs.readFileSync(stderr, 'utf8'),
    };
  } finally {
    for (const descriptor of stdio) fs.closeSync(descriptor);
    fs.rmSync(folder, { recursive: true });
  }
}

function withoutUnset(env) {
  return Object.fromEntries(Object.entries(env).filter(([, value]) => value !== undefined));
}
