import { messageOf, PackbridgeError } from '../../base/error.js';
import { VERSION } from '../../base/installation.js';
import { digString } from '../../base/json.js';
import { nearestName } from '../../base/nearest-name.js';
import { inSession, sessionOptions } from '../../features/calls.js';
import { parseCommandSpec } from '../../launch/plans/command-spec.js';
import type { Launch } from '../../launch/plans/launch-plan.js';
import { planAndRecord } from '../../launch/records/plan-and-record.js';
import { TOOL_COMMANDS } from '../../launch/shims/selection.js';
import { managerPins } from '../../resolve/session.js';
import { asFailure } from '../terminal/failure.js';
import { commandHelp, generalHelp } from '../terminal/help.js';
import { styleFor } from '../terminal/layout.js';
import { nameOf, type Page, synopsisOf } from '../terminal/manual.js';
import { type Caller, columnsOf, writeStdout } from '../terminal/output.js';
import { createReporter } from '../terminal/reporter.js';
import type { CliContext } from './command.js';
import { loadCommands } from './command-list.js';

/** Runs one of packbridge's own commands. Gives its exit status, or a program that is still to be run. */
export async function runCli(argv: readonly string[], caller: Caller): Promise<Launch | number> {
  try {
    return await dispatch(argv, caller);
  } catch (error) {
    if (!ownArguments(argv).includes('--json')) throw error;
    const { code, message, hint } = asFailure(error);
    writeStdout(caller, `${JSON.stringify({ error: { code, message, hint } }, null, 2)}\n`);
    return 1;
  }
}

async function dispatch(argv: readonly string[], caller: Caller): Promise<Launch | number> {
  const { cli, pages } = loadCommands();
  const columns = columnsOf(caller, caller.stdio[1]);
  const style = styleFor(columns !== undefined, caller.env);
  const print = (lines: string[]): number => {
    writeStdout(caller, `${lines.join('\n')}\n`);
    return 0;
  };

  const words = argv[0] === 'help' ? argv.slice(1) : argv;
  const page = pages.find(({ paths }) =>
    paths.some((path) => path.every((word, index) => word === words[index])),
  );
  const isKnown = pages.some(({ paths }) => paths[0]?.[0] === words[0]);
  if (argv.length === 1 && (argv[0] === '--version' || argv[0] === '-v')) return print([VERSION]);
  if (!isKnown && (await isCustomManager(argv[0], caller))) {
    const [command = '', ...args] = argv;
    return {
      plan: await planAndRecord(
        sessionOptions({ ...caller, ...createReporter(caller, false) }),
        parseCommandSpec(command),
        args,
      ),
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
  // Clipanion's streams are left out: opening one would change its mode for a program that takes this process over.
  const context = { ...caller, style, columns, pages, launch } as unknown as CliContext;
  try {
    const status = await cli.process([...argv], context).validateAndExecute();
    return requested ?? status;
  } catch (error) {
    if (!(error instanceof Error && 'clipanion' in error)) throw error;
    const problem = messageOf(error).split('\n\n$')[0]?.replace(/\s+/g, ' ').replace(/\.?$/, '.');
    throw new PackbridgeError(
      'USAGE',
      problem ?? '',
      `Usage: ${synopsisOf(page)}. \`packbridge help ${nameOf(page)}\` says more.`,
    );
  }
}

/** The arguments for packbridge itself, without those for the program that `pm` or `exec` starts. */
function ownArguments(argv: readonly string[]): readonly string[] {
  if (argv[0] === 'pm') return [];
  return argv[0] === 'exec' ? argv.slice(0, 2) : argv;
}

/** A project may pin a manager of any name by URL. */
async function isCustomManager(word: string | undefined, caller: Caller): Promise<boolean> {
  if (!word || word.startsWith('-') || word === 'help') return false;
  return inSession(
    caller,
    async (session) => !session.project.failure && managerPins(session).some(({ name }) => name === word),
  );
}

/** What other version managers call things, and what to type here. */
const ELSEWHERE: Readonly<Record<string, string>> = {
  uninstall:
    '`cache remove <name>` drops a release, `disable` removes the shims, and `self uninstall` packbridge itself.',
  remove: '`cache remove <name>` drops a release.',
  rm: '`cache remove <name>` drops a release.',
  'ls-remote': '`list --remote node` shows the published versions.',
  pin: '`use <name>@<version>` pins a release.',
  default: '`install -g <name>@<version>` sets a default.',
  alias: '`link node@<name> <version>` makes an alias.',
  current: '`info` shows what runs here.',
  run: '`exec -- <command>` runs a command, and `pm run <script>` a script.',
  update: '`up` moves a pin, and `self update` updates packbridge.',
  upgrade: '`up` moves a pin, and `self update` updates packbridge.',
};

function unknownCommand(
  [first = '', second = '']: readonly string[],
  pages: readonly Page[],
): PackbridgeError {
  const names = pages.map(nameOf);
  const family = names.filter((name) => name.startsWith(`${first} `));
  const similar = [
    nearestName(first, [...names, ...TOOL_COMMANDS]) ?? [],
    names.filter((name) => name.slice(0, 2) === first.slice(0, 2)),
  ];
  const near = family.length > 0 ? family : [...new Set(similar.flat())];
  const guess =
    near.length > 0 ? `Did you mean ${near.map((name) => `\`${name}\``).join(' or ')}?` : undefined;
  return new PackbridgeError(
    'USAGE',
    `There is no command ${JSON.stringify(family.length > 0 ? `${first} ${second}`.trim() : first)}.`,
    [digString(ELSEWHERE, first) ?? guess, '`packbridge --help` lists them all.'].filter(Boolean).join(' '),
  );
}
