// The shell side of a launch, as it goes into `dist/`. The shell parses these on every run, so comments stay behind.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { defaultUrl } from 'registry-url';
import config from '../config.json' with { type: 'json' };
import manifest from '../package.json' with { type: 'json' };
import { PACKAGE_ROOT } from '../sources/base/installation.js';
import { shellQuote } from '../sources/base/text.js';
import { NODE, TOOLS } from '../sources/config/catalog/tool.js';
import { parseSpec } from '../sources/project/manifest/spec.js';

const read = (name: string): string => readFileSync(join(PACKAGE_ROOT, 'shims', name), 'utf8');

const withoutComments = (text: string): string => text.replace(/^ *#.*\n|^\n|^ +/gm, '');

export function shellLauncher(): string {
  const flags = [...new Set(TOOLS.flatMap((tool) => tool.arguments?.folderFlags ?? []))];
  return withoutComments(read('launcher/main.sh')).replace(
    "'@folder-flags@'",
    flags.map((flag) => `*' ${flag}'*`).join('|'),
  );
}

/** What only some starts need, by the name that `_pb_load` takes. */
export function launcherFunctions(): Record<string, string> {
  const files = ['arguments', 'checks', 'ask-node', 'members', 'programs', 'search'].map((name) => [
    name,
    withoutComments(read(`launcher/${name}.sh`)),
  ]);
  return { ...Object.fromEntries(files), commands: commandTable() };
}

/** What the launcher has to know of each command, from `config.json`. */
function commandTable(): string {
  const assign = (values: Record<string, string>): string =>
    Object.entries(values)
      .map(([name, value]) => `_pb_${name}=${shellQuote(value)}`)
      .join(' ');
  const rows = TOOLS.flatMap(({ commands, lines, arguments: rules }) =>
    Object.entries(commands).map(([command, standsFor]) => {
      // `npx` and similar commands hand all their arguments to another program.
      const own = standsFor.length === 0 ? rules : undefined;
      return `${command}) ${assign({
        kind: lines.every((line) => line.executable)
          ? 'native'
          : lines.some((line) => line.executable)
            ? 'either'
            : 'script',
        folder_flags: own?.folderFlags.join(' ') ?? '',
        value_flags: [...(own?.valueFlags ?? []), '--location'].join(' '),
        subcommands: own?.builtIn?.join(' ') ?? '*',
      })} ;;`;
    }),
  );
  const others = [`packbridge | corepack) _pb_kind=cli ;;`, `*) _pb_kind=either _pb_folder_flags='' ;;`];
  return ['case $_pb_command in', ...rows, ...others, 'esac\n'].join('\n');
}

export function installScript(): string {
  const [line] = NODE.lines;
  const packages = line?.executable?.packages;
  const rows = Object.entries(config.installer).flatMap(([source, builds]) =>
    Object.entries(builds).map(([platform, reference]) => {
      const { value, hash } = parseSpec(`node@${reference}`);
      return `    ${source}:${platform}) node_version=${value} package=${packages?.[platform]} digest=${hash?.digest} ;;`;
    }),
  );
  const values: Record<string, string> = {
    version: manifest.version,
    site: line?.site ?? '',
    registry: defaultUrl,
  };
  return read('install.sh')
    .replace(/^ *# @builds@$/m, rows.join('\n'))
    .replace(/'@(\w+)@'/g, (_, name: string) => shellQuote(values[name] ?? ''));
}
