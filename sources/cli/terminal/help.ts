import { VERSION } from '../../base/installation.js';
import { type Style, table, wrap } from './layout.js';
import { GROUPS, nameOf, type Page, spellOption, synopsisOf } from './manual.js';

/** Longer lines are hard to read, however wide the terminal. */
const WIDEST = 100;

const EXAMPLES: Page['examples'] = [
  ['Make yarn and pnpm follow each project', 'enable'],
  ['Pin pnpm 10 here', 'use pnpm@10'],
  ['Make node follow each project too', 'enable node'],
  ['Pin Node 24 here', 'use node@24'],
  ['Run another version once', 'pnpm@9 install'],
];

export function generalHelp(pages: readonly Page[], style: Style, columns: number): string[] {
  const width = Math.min(columns, WIDEST);
  const nameWidth = Math.max(...pages.map((page) => nameOf(page).length));
  const section = (group: Page['group']): string[] => {
    const rows = pages
      .filter((page) => page.group === group)
      .map((page) => [style.cyan(nameOf(page).padEnd(nameWidth)), page.summary]);
    return ['', style.bold(group), ...table(rows, width, 2)];
  };
  return [
    ...wrap(
      `${style.bold('packbridge')} ${VERSION} runs the pnpm, Yarn, npm or Bun that a project pins, and its Node or Deno.`,
      width,
    ),
    '',
    style.bold('Usage'),
    '  packbridge <command> [options]',
    '  packbridge <manager|runtime>[@version] [args…]',
    ...GROUPS.flatMap(section),
    ...examples(EXAMPLES, style, width),
    '',
    ...wrap('`packbridge help <command>` says more about each.', width),
  ];
}

export function commandHelp(page: Page, style: Style, columns: number): string[] {
  const width = Math.min(columns, WIDEST);
  const options = page.options.map((option) => [style.cyan(spellOption(option)), option.description]);
  return [
    ...wrap(`${page.summary}.`, width),
    ...(page.details ? ['', ...wrap(page.details, width)] : []),
    '',
    style.bold('Usage'),
    ...indented(synopsisOf(page), width),
    ...(options.length > 0 ? ['', style.bold('Options'), ...table(options, width, 2)] : []),
    ...examples(page.examples, style, width),
  ];
}

/** A command line is never broken, so that it can be copied. */
function examples(list: Page['examples'], style: Style, width: number): string[] {
  return [
    '',
    style.bold('Examples'),
    ...list.flatMap(([what, args]) => [
      ...indented(`# ${what}`, width).map(style.dim),
      `  packbridge ${args}`,
    ]),
  ];
}

function indented(text: string, width: number): string[] {
  return wrap(text, width - 2).map((line) => `  ${line}`);
}
