import { PackbridgeError } from '../../base/error.js';
import { findTool, TOOL_NAMES, TOOLS, toolOfCommand } from '../../config/catalog/tool.js';

/** The shim that is this CLI, for scripts that call it by Corepack's name. */
export const CLI_ALIAS = 'corepack';

export const SHIM_NAMES: readonly string[] = [...TOOL_NAMES, CLI_ALIAS];

export const TOOL_COMMANDS: readonly string[] = TOOLS.flatMap(({ commands }) => Object.keys(commands));

/** What `enable node` writes beside `node`, unless npm's own shims are there. */
export const NODE_COMPANIONS: readonly string[] = ['npm', 'npx'];

export const ALL_COMMANDS: readonly string[] = [...TOOL_COMMANDS, CLI_ALIAS];

export const DEFAULT_COMMANDS: readonly string[] = TOOLS.filter(
  ({ enabledByDefault }) => enabledByDefault,
).flatMap(({ commands }) => Object.keys(commands));

/** The commands that some names stand for. A manager's name stands for all of its own. */
export function commandsFor(names: readonly string[]): string[] {
  const commands = names.flatMap((name) => {
    const manager = findTool(name);
    if (manager) return Object.keys(manager.commands);
    if (name === CLI_ALIAS || toolOfCommand(name)) return name;
    throw new PackbridgeError(
      'UNKNOWN_MANAGER',
      `There is no shim named ${JSON.stringify(name)}.`,
      `Choose from ${SHIM_NAMES.join(', ')}.`,
    );
  });
  return [...new Set(commands)];
}
