import { join } from 'node:path';
import {
  type Check,
  LINES_BYTES,
  passes,
  type SearchCheck,
  type SearchedFiles,
  type SearchStart,
  type TestCheck,
  testCheck,
} from '../../base/checks.js';
import { searchPath } from '../../base/environment.js';
import { withoutAdded } from '../../base/private-variables.js';
import { keptPath } from '../../base/programs.js';
import { isProgram, realPath } from '../../base/stat.js';
import { shellQuote as quote } from '../../base/text.js';
import { type LaunchPlan, scriptArguments } from '../plans/launch-plan.js';
import type { LaunchRecord } from './record.js';

/**
 * A record as a shell script. It is one `{ }` block, so a file that was cut short is a syntax error and does
 * nothing. `path` is the record's own, without its ending.
 */
export function renderRecord(record: LaunchRecord, path: string, call: SearchStart): string {
  const { root, variables, resolutionArgs, script, searched, checks, plan } = record;
  const patterns = resolutionArgs.flatMap((word) => [quote(word), `${quote(word)}=*`]).join('|');
  const conditions = [
    `[ "$_pb_root" -ef ${quote(root)} ]`,
    ...(script ? [`[ "$1" -ef ${quote(script)} ]`] : []),
    renderVariables(variables),
    searched
      ? `{ [ "\${_pb_start%/}" = "$_pb_anchor" ] || { eval ${quote(renderNoSearchedFile(searched))} && _pb_load checks && _pb_between; }; }`
      : '[ "${_pb_start%/}$_pb_moved" = "$_pb_anchor" ]',
    ...renderChecks(checks, path, call),
  ];
  // If the version of Node matters, only Node can confirm the record.
  const launch = record.nodeVersion
    ? '_pb_launch() { _pb_load ask-node; _pb_start_node run "$@"; }'
    : renderLaunch(plan);
  return [
    '{',
    ...(patterns ? [`for _pb_arg; do case $_pb_arg in ${patterns}) return ;; esac; done`] : []),
    `${conditions.join(' &&\n')} &&\n_pb_verdict=holds`,
    launch,
    '}\n',
  ].join('\n');
}

/** Defines the function that the shim calls to start the program in its own place. */
export function renderLaunch({ target, args, env, path, dropPath = [] }: LaunchPlan): string {
  const steps = [
    ...(dropPath.length > 0
      ? [`_pb_load search; _pb_path_without ${dropPath.map(quote).join(' ')}; PATH=\${_pb_rest%:}`]
      : []),
    ...Object.entries(env).map(([name, value]) =>
      value === null ? `unset ${name}` : `export ${name}=${quote(value)}`,
    ),
    ...(path.length > 0 ? [`export PATH=${quote(path.join(':'))}"\${PATH:+:$PATH}"`] : []),
    `${starter(target)} ${args.map(quote).join(' ')} "$@"`,
  ];
  return `_pb_launch() {\n${steps.join('\n')}\n}`;
}

function starter(target: LaunchPlan['target']): string {
  if (target.kind === 'installed') return `_pb_load programs; _pb_run_installed ${quote(target.name)}`;
  if (target.kind === 'executable') return `_pb_exec ${quote(target.file)}`;
  const node = target.node ? `_pb_exec ${quote(target.node)}` : '_pb_load programs; _pb_run_installed node';
  return [node, ...scriptArguments(target).map(quote)].join(' ');
}

/** Compares variables with their recorded values. Nearly all were unset, and those share one test. */
function renderVariables(variables: LaunchRecord['variables']): string {
  const entries = Object.entries(variables);
  const unset = entries.flatMap(([name, value]) => (value === null ? `\${${name}+set}` : []));
  const set = entries.flatMap(([name, value]) =>
    value === null ? [] : `[ "\${${name}+=}\${${name}-}" = ${quote(`=${value}`)} ]`,
  );
  return [`[ -z "${unset.join('')}" ]`, ...set].join(' &&\n');
}

function renderNoSearchedFile(searched: SearchedFiles): string {
  const tests = Object.entries(searched).map(([name, words]) => {
    const file = `"$1"/${/^[\w./-]+$/.test(name) ? name : quote(name)}`;
    return words.length > 0 ? `{ [ ! -e ${file} ] || ${renderNoLines(file, words)}; }` : `[ ! -e ${file} ]`;
  });
  return `_pb_has_no_searched_file() { ${[...tests, ':'].join(' && ')}; }`;
}

/** The conditions for some checks. `call` is the one that the record is made for. */
export function renderChecks(checks: readonly Check[], record: string, call: SearchStart): string[] {
  // The shell has to parse every byte, and the files beside a record have long paths.
  const word = (text: string): string =>
    text.startsWith(`${record}.`) ? `"$_pb_record"${quote(text.slice(record.length))}` : quote(text);
  const render = (some: readonly Check[]): string[] => {
    const rendered = some.map((check) => renderCheck(check, word));
    const files = new Set(rendered.flatMap(([, file]) => file ?? []));
    return [...[...files].map((file) => `_pb_load ${file}`), ...rendered.map(([condition]) => condition)];
  };
  const searches = checks.filter(
    (check): check is SearchCheck => check.kind === 'search' && check.target === 'program',
  );
  const proofs = searches.map((search) => testsThatImply(search, call, `${record}.json`));
  if (searches.length === 0 || !proofs.every((tests) => tests !== undefined)) return render(checks);

  // A search of PATH takes a tenth of a warm start, so it is made only if a few tests cannot vouch for its result.
  const shortcut = [
    `[ "\${PATH-}" = ${quote(call.env.PATH ?? '')} ]`,
    `[ "$_pb_here" -ef ${quote(call.shimFolder ?? '')} ]`,
    ...new Set(render(proofs.flat())),
  ];
  return [
    ...render(checks.filter((check) => !searches.includes(check as SearchCheck))),
    `{ ${shortcut.join(' && ')} || { ${render(searches).join(' && ')}; }; }`,
  ];
}

/** Tests that pass only while nothing on a search's way has changed since the file `since` was written. */
function testsThatImply(search: SearchCheck, call: SearchStart, since: string): TestCheck[] | undefined {
  if (!passes(search, call)) return undefined;
  const { command, fromShim, skipped, found } = search;
  const folders = searchPath({ PATH: withoutAdded(call.env.PATH ?? '', skipped) });
  const tests: TestCheck[] = [];
  if (fromShim && call.shimFolder) {
    const kept = keptPath(join(call.shimFolder, command));
    if (isProgram(kept)) folders.unshift(call.shimFolder);
    else tests.push(testCheck(false, '-x', kept));
  }
  for (const folder of folders) {
    const file = join(folder, command);
    tests.push(testCheck(isProgram(file), '-x', file));
    if (!isProgram(file)) continue;
    // A file that is replaced changes its folder's time, and one that is written in place changes its own.
    tests.push(testCheck(true, since, '-nt', folder), testCheck(true, since, '-nt', file));
    if (realPath(folder) !== folder) tests.push(testCheck(true, folder, '-ef', realPath(folder)));
    if (found === keptPath(file)) tests.push(testCheck(true, '-x', found));
    if (found === file || found === keptPath(file)) break;
  }
  return tests;
}

/** Gives the condition, and the file of `shims/launcher/` that has its function, if `main.sh` does not. */
function renderCheck(check: Check, word: (text: string) => string): [condition: string, file?: string] {
  switch (check.kind) {
    case 'test': {
      const { test, result } = check;
      const words =
        test.length === 2 ? `${test[0]} ${word(test[1])}` : `${word(test[0])} ${test[1]} ${word(test[2])}`;
      return [`[ ${result ? '' : '! '}${words} ]`];
    }
    case 'content': {
      const { expected, isHead } = check;
      const path = quote(check.path);
      if ('copy' in expected)
        return [`_pb_equals ${path} ${word(expected.copy)}${isHead ? ` ${expected.size}` : ''}`, 'checks'];
      const [text, size] = [quote(expected.text), Buffer.byteLength(expected.text)];
      return isHead
        ? [`_pb_starts_with ${path} ${size} ${text}`, 'checks']
        : [`_pb_read ${path} ${size} && [ "$_pb_text" = ${text} ]`];
    }
    case 'checksum': {
      const path = quote(check.path);
      // With the redirection inside the parentheses, bash would start one more process.
      return [`[ -f ${path} ] && { [ "$(command -p cksum)" = '${check.sum}' ]; } <${path}`];
    }
    case 'lines':
      if (check.text === '') return [renderNoLines(quote(check.path), check.words)];
      return [
        `_pb_read ${quote(check.path)} ${LINES_BYTES} && _pb_has_lines ${[check.path, check.text, ...check.words].map(quote).join(' ')}`,
        'checks',
      ];
    case 'listing':
      return [`_pb_lists ${[check.path, ...check.names].map(quote).join(' ')}`, 'checks'];
    case 'search': {
      const { target, command, fromShim, skipped, found } = check;
      const search = `${target === 'marker' ? '_pb_find_marker' : '_pb_find'} ${command} ${fromShim ? '"$_pb_here"' : "''"}`;
      const call = [search, ...skipped.map(quote)].join(' ');
      const condition = found ? `${call} && [ "$_pb_found" -ef ${quote(found)} ]` : `! ${call}`;
      return target === 'marker' ? [condition] : [condition, 'search'];
    }
  }
}

function renderNoLines(file: string, words: readonly string[]): string {
  return `{ _pb_read ${file} ${LINES_BYTES} && case $_pb_text in *${words.map(quote).join('*|*')}*) false ;; esac; }`;
}
