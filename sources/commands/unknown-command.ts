import { PackbridgeError } from '../base/error.js';
import { digString } from '../base/json.js';
import { nearestName } from '../base/nearest-name.js';
import { TOOL_COMMANDS } from '../shims/selection.js';
import type { Page } from '../terminal/manual.js';
import { nameOf } from '../terminal/manual.js';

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

export function unknownCommand(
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
