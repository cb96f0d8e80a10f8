import type { ArgumentRules, Tool } from './tool.js';

/** What a manager's command line says about which project it concerns. */
export interface Invocation {
  /** The folder that an option such as `--dir` names. */
  readonly folder: string | undefined;
  /** Whether it leaves the project alone, and so may run in another manager's. */
  readonly projectIndependent: boolean;
  /** Whether it only runs a script or packs a package, and so installs nothing. */
  readonly runsScript: boolean;
  /** A range that the subcommand needs when nothing is pinned. */
  readonly needs: string | undefined;
}

export const GLOBAL_OPTIONS = ['-g', '--global', '--global=true', '--location=global'];

export function readInvocation(
  manager: Tool | undefined,
  command: string,
  args: readonly string[],
): Invocation {
  const rules = manager?.arguments;
  if (!manager || !rules)
    return { folder: undefined, projectIndependent: false, runsScript: false, needs: undefined };
  // `npx` and similar commands hand all their arguments to another program.
  const standsFor = manager.commands[command] ?? [];
  const { subcommand = '', options } = splitArguments(rules, standsFor.length > 0 ? standsFor : args);
  const folderOption = options.findLast((option) => rules.folderFlags.includes(option.split('=')[0] ?? ''));
  return {
    folder: folderOption?.replace(/^[^=]*=?/, '') || undefined,
    projectIndependent:
      rules.projectIndependent.includes(subcommand) ||
      rules.packageCommands?.includes(subcommand) === false ||
      options.some((option) => GLOBAL_OPTIONS.includes(option)),
    runsScript: rules.scriptCommands?.includes(subcommand) ?? false,
    needs: manager.modern?.commands.includes(subcommand) ? manager.modern.range : undefined,
  };
}

/** Finds the subcommand and the manager's own options, as `name=value`. A script's options are not its own. */
function splitArguments(
  rules: ArgumentRules,
  args: readonly string[],
): { subcommand?: string; options: string[] } {
  const takesValue = [...rules.folderFlags, ...rules.valueFlags, '--location'];
  const options: string[] = [];
  let subcommand: string | undefined;
  for (let index = 0; index < args.length && args[index] !== '--'; index++) {
    const arg = args[index] ?? '';
    if (arg.startsWith('-')) {
      options.push(takesValue.includes(arg) ? `${arg}=${args[++index] ?? ''}` : arg);
      continue;
    }
    const isFirst = subcommand === undefined;
    subcommand ??= arg;
    const ownsAll = rules.builtIn?.includes(subcommand) ?? true;
    if (!ownsAll && !(isFirst && subcommand === 'run')) break;
  }
  return { subcommand, options };
}
