import { shellQuote } from '../../base/text.js';
import type { Page } from './manual.js';

export const SHELLS = ['bash', 'zsh', 'fish', 'powershell'] as const;

type Choice = readonly [word: string, description: string];

/** What may come next after some words. Scripts try the rules in order, and take the first that fits. */
interface Rule {
  readonly after: string;
  /** A command takes its options and operands after any number of others. */
  readonly repeats: boolean;
  readonly choices: readonly Choice[];
}

export function completionScript(
  shell: (typeof SHELLS)[number],
  pages: readonly Page[],
  managerCommands: readonly string[],
): string {
  return { bash, zsh, fish, powershell }[shell](rulesFor(pages, managerCommands));
}

function rulesFor(pages: readonly Page[], managerCommands: readonly string[]): Rule[] {
  const calls = pages.flatMap((page) => page.paths.map((path) => ({ page, path })));
  const families = [...new Set(calls.flatMap(({ path }) => (path.length > 1 ? path.slice(0, 1) : [])))];
  const top: Choice[] = [
    ...calls.flatMap(({ page, path: [word = '', more] }) => (more ? [] : [[word, page.summary] as const])),
    ...families.map(
      (family) => [family, `Manage ${family === 'self' ? 'packbridge itself' : `the ${family}`}`] as const,
    ),
    ...managerCommands.map((command) => [command, `Run ${command}`] as const),
    ['--help', 'List the commands'],
    ['--version', "Print packbridge's version"],
  ];
  return [
    { after: '', repeats: false, choices: top },
    ...families.map((family) => ({
      after: family,
      repeats: false,
      choices: calls.flatMap(({ page, path: [first, word] }) =>
        first === family && word ? [[word, page.summary] as const] : [],
      ),
    })),
    ...calls.map(({ page, path }) => ({
      after: path.join(' '),
      repeats: true,
      choices: [
        ...(page.completes ?? []).map((word) => [word, ''] as const),
        ...page.options.flatMap(({ names, description }) =>
          names.map((name) => [name, description] as const),
        ),
      ],
    })),
  ].filter(({ choices }) => choices.length > 0);
}

function shellPattern({ after, repeats }: Rule): string {
  return repeats ? `'${after}'|'${after} '*` : `'${after}'`;
}

function bash(rules: Rule[]): string {
  const cases = rules.map(
    (rule) => `    ${shellPattern(rule)}) choices='${rule.choices.map(([word]) => word).join(' ')}' ;;`,
  );
  return `_packbridge() {
  local choices= before="\${COMP_WORDS[*]:1:COMP_CWORD-1}"
  case $before in
${cases.join('\n')}
  esac
  COMPREPLY=($(compgen -W "$choices" -- "\${COMP_WORDS[COMP_CWORD]}"))
}
complete -o default -F _packbridge packbridge`;
}

function zsh(rules: Rule[]): string {
  const spell = ([word, description]: Choice): string =>
    shellQuote(description ? `${word}:${description}` : word);
  const cases = rules.map(
    (rule) => `    ${shellPattern(rule)}) choices=(${rule.choices.map(spell).join(' ')}) ;;`,
  );
  return `#compdef packbridge
_packbridge() {
  local -a choices
  case "\${words[2,CURRENT-1]}" in
${cases.join('\n')}
  esac
  _describe packbridge choices || _files
}
if [[ $funcstack[1] == _packbridge ]]; then _packbridge "$@"; else compdef _packbridge packbridge; fi`;
}

function fish(rules: Rule[]): string {
  const quote = (text: string): string => `'${text.replace(/['\\]/g, '\\$&')}'`;
  const cases = rules.map(
    ({ after, repeats, choices }) =>
      `    case '${after}'${repeats ? ` '${after} *'` : ''}\n      printf '%s\\t%s\\n' ${choices.flat().map(quote).join(' ')}`,
  );
  return `function __packbridge_choices
  set -l before (commandline -opc)
  switch "$before[2..]"
${cases.join('\n')}
  end
end
complete -c packbridge -a '(__packbridge_choices)'
complete -c packbridge -f -n 'test (count (commandline -opc)) -eq 1'`;
}

function powershell(rules: Rule[]): string {
  const cases = rules.map(
    ({ after, repeats, choices }) =>
      `    '^${after}${repeats ? '( |$)' : '$'}' { ${choices.map(([word]) => `'${word}'`).join(', ')}; break }`,
  );
  return `Register-ArgumentCompleter -Native -CommandName packbridge -ScriptBlock {
  param($word, $ast, $cursor)
  $before = @($ast.CommandElements | Select-Object -Skip 1 | Where-Object { $_.Extent.EndOffset -lt $cursor }) -join ' '
  $choices = switch -Regex ($before) {
${cases.join('\n')}
  }
  $choices | Where-Object { $_ -like "$word*" } | ForEach-Object { [System.Management.Automation.CompletionResult]::new($_) }
}`;
}
