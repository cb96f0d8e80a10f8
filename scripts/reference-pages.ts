import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PACKAGE_ROOT } from '../sources/base/installation.js';
import { loadCommands } from '../sources/cli/commands/command-list.js';
import { nameOf, type Page, spellOption, synopsisOf } from '../sources/cli/terminal/manual.js';
import { DECLARATIONS, type Declaration } from '../sources/config/settings/declarations.js';

const MARK = '<!-- `npm run reference` writes the rest of this page from the code. -->\n';

/** What the reference pages should hold, by path: their own words, then what the code declares. */
export function referencePages(): Record<string, string> {
  const generated = {
    'commands.md': loadCommands().pages.flatMap(commandSection),
    'settings.md': settingsTable(),
  };
  return Object.fromEntries(
    Object.entries(generated).map(([name, lines]) => {
      const path = join(PACKAGE_ROOT, 'docs', name);
      const [prose] = readFileSync(path, 'utf8').split(MARK);
      return [path, `${prose}${MARK}${lines.join('\n')}\n`];
    }),
  );
}

function commandSection(page: Page): string[] {
  const options = page.options.map((option) => [`\`${spellOption(option)}\``, option.description]);
  return [
    '',
    `## ${nameOf(page)}`,
    '',
    `\`${synopsisOf(page)}\``,
    '',
    [`${page.summary}.`, page.details].filter(Boolean).join(' '),
    ...(options.length > 0 ? table(['option', 'meaning'], options) : []),
    '',
    '```sh',
    ...page.examples.flatMap(([what, args]) => [`# ${what}`, `packbridge ${args}`]),
    '```',
  ];
}

function settingsTable(): string[] {
  const rows = Object.values<Declaration<unknown>>(DECLARATIONS).map(({ variable, help, userOnly }) => [
    `\`${variable}\``,
    userOnly ? `${help} Ignored in \`.corepack.env\`.` : help,
  ]);
  return table(['variable', 'meaning'], rows);
}

function table(head: string[], rows: string[][]): string[] {
  // Outside code, Markdown would take `<os>` for a tag.
  const escaped = (cell: string): string =>
    cell.replace(/`[^`]*`|</g, (part) => (part === '<' ? '\\<' : part));
  return [
    '',
    ...[head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.map(escaped).join(' | ')} |`),
  ];
}
