import { inSession, sessionOptions } from '../api/session.js';
import { type Environment, isCI } from '../base/environment.js';
import { messageOf, PackbridgeError, systemCode } from '../base/error.js';
import { VERSION } from '../base/installation.js';
import { decide } from '../launch/decide.js';
import type { Launch } from '../launch/plan.js';
import { parseWanted } from '../launch/planned.js';
import { pinOf } from '../resolve/session.js';
import { asFailure, printFailure } from '../terminal/failure.js';
import { commandHelp, generalHelp } from '../terminal/help.js';
import { nameOf, synopsisOf } from '../terminal/manual.js';
import { createReporter } from '../terminal/reporter.js';
import { styleFor } from '../terminal/style.js';
import { loadCommands } from './catalog.js';
import type { CliContext } from './command.js';
import { unknownCommand } from './unknown-command.js';

/** Runs one of packbridge's own commands. Gives a program that is still to be run, if any. */
export async function runCli(argv: readonly string[], env: Environment): Promise<Launch | undefined> {
  // `packbridge list | head` is no failure.
  process.stdout.on('error', (error) => systemCode(error) === 'EPIPE' || printFailure(error, env));
  try {
    const launch = await dispatch(argv, env);
    // Node made a piped stdout non-blocking when we opened it, which the next program does not expect.
    if (launch)
      (process.stdout as { _handle?: { setBlocking?(on: boolean): void } })._handle?.setBlocking?.(true);
    return launch;
  } catch (error) {
    if (!ownArguments(argv).includes('--json')) throw error;
    const { code, message, hint } = asFailure(error);
    process.stdout.write(`${JSON.stringify({ error: { code, message, hint } }, null, 2)}\n`);
    process.exitCode = 1;
    return undefined;
  }
}

async function dispatch(argv: readonly string[], env: Environment): Promise<Launch | undefined> {
  const { cli, pages } = loadCommands();
  const { stdout } = process;
  const isTerminal = Boolean(stdout.isTTY) && !isCI(env);
  const style = styleFor(isTerminal, env);
  const columns = isTerminal ? stdout.columns || 80 : undefined;
  const print = (lines: string[]): undefined => void stdout.write(`${lines.join('\n')}\n`);

  const words = argv[0] === 'help' ? argv.slice(1) : argv;
  const page = pages.find(({ paths }) =>
    paths.some((path) => path.every((word, index) => word === words[index])),
  );
  const isKnown = pages.some(({ paths }) => paths[0]?.[0] === words[0]);
  if (argv.length === 1 && (argv[0] === '--version' || argv[0] === '-v')) return print([VERSION]);
  if (!isKnown && (await isCustomManager(argv[0], env))) {
    const [command = '', ...args] = argv;
    return {
      plan: await decide(sessionOptions({ env, ...createReporter(env, false) }), parseWanted(command), args),
      args,
    };
  }
  if (
    argv.length === 0 ||
    words !== argv ||
    ownArguments(argv).some((arg) => arg === '-h' || arg === '--help')
  ) {
    return print(page ? commandHelp(page, style, columns ?? 100) : generalHelp(pages, style, columns ?? 100));
  }
  if (!page) throw unknownCommand(argv, pages);

  let requested: Launch | undefined;
  const launch = (next: Launch): void => {
    requested = next;
  };
  // Opening the other two streams would change their mode for a program that takes this process over.
  const context = { stdout, argv, env, style, columns, pages, launch } as unknown as CliContext;
  try {
    process.exitCode = await cli.process([...argv], context).validateAndExecute();
  } catch (error) {
    if (!(error instanceof Error && 'clipanion' in error)) throw error;
    const problem = messageOf(error).split('\n\n$')[0]?.replace(/\s+/g, ' ').replace(/\.?$/, '.');
    throw new PackbridgeError(
      'USAGE',
      problem ?? '',
      `Usage: ${synopsisOf(page)}. \`packbridge help ${nameOf(page)}\` says more.`,
    );
  }
  return requested;
}

/** Those that are not meant for the program that `pm` or `exec` starts. */
function ownArguments(argv: readonly string[]): readonly string[] {
  if (argv[0] === 'pm') return [];
  return argv[0] === 'exec' ? argv.slice(0, 2) : argv;
}

/** A project may pin a manager of any name by URL. */
async function isCustomManager(word: string | undefined, env: Environment): Promise<boolean> {
  if (!word || word.startsWith('-') || word === 'help') return false;
  return inSession(
    { env },
    async (session) =>
      !session.project.failure && Boolean(pinOf(session)?.specs.some(({ name }) => name === word)),
  );
}
