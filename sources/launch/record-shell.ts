import type { SearchedFiles } from '../base/observation.js';
import { shellQuote as quote } from '../base/shell-quote.js';
import type { Plan } from '../plan/plan.js';
import { scriptArguments } from '../plan/plan.js';
import type { Check } from './checks.js';
import type { LaunchRecord } from './record.js';

/**
 * A record as the shell launcher reads it. It is one block, so a part of it parses as nothing at all.
 * With `needsNode`, it only says that the plan is a script, and leaves the rest to Node.
 */
export function renderRecord(record: LaunchRecord, needsNode: boolean): string {
  const { root, variables, resolutionArgs, script, searched, checks, plan } = record;
  const patterns = resolutionArgs.flatMap((word) => [quote(word), `${quote(word)}=*`]).join('|');
  const conditions = [
    `[ "$_pb_root" -ef ${quote(root)} ]`,
    ...(script ? [`[ "$1" -ef ${quote(script)} ]`] : []),
    renderVariables(variables),
    searched
      ? `{ [ "\${_pb_start%/}" = "$_pb_anchor" ] || { _pb_load && eval ${quote(renderNeutral(searched))} && _pb_between; }; }`
      : '[ "${_pb_start%/}$_pb_moved" = "$_pb_anchor" ]',
    ...checks.map((check) => renderCheck(check, plan.target.kind === 'script')),
  ];
  return [
    '{',
    ...(patterns ? [`for _pb_arg; do case $_pb_arg in ${patterns}) return ;; esac; done`] : []),
    `${conditions.join(' &&\n')} &&\n_pb_verdict=holds`,
    needsNode ? '_pb_launch() { _pb_load; _pb_start_node "$@"; }' : renderLaunch(plan),
    '}\n',
  ].join('\n');
}

/** Defines the function that the shim calls to start the program in its own place. */
export function renderLaunch({ target, args, env, path, dropPath }: Plan): string {
  const steps = [
    ...(dropPath ? [`_pb_load; _pb_drop_path ${quote(dropPath)}`] : []),
    ...Object.entries(env).map(([name, value]) =>
      value === null ? `unset ${name}` : `export ${name}=${quote(value)}`,
    ),
    ...(path.length > 0 ? [`export PATH=${quote(path.join(':'))}"\${PATH:+:$PATH}"`] : []),
    `${starter(target)} ${args.map(quote).join(' ')} "$@"`,
  ];
  return `_pb_launch() {\n${steps.join('\n')}\n}`;
}

function starter(target: Plan['target']): string {
  if (target.kind === 'installed') return `_pb_load; _pb_run_installed ${quote(target.name)}`;
  if (target.kind === 'executable') return `_pb_exec ${quote(target.file)}`;
  return [
    target.node ? `_pb_exec ${quote(target.node)}` : '_pb_load; _pb_run_own',
    ...scriptArguments(target).map(quote),
  ].join(' ');
}

/** Those that were unset, which is nearly all, take one test together. */
function renderVariables(variables: LaunchRecord['variables']): string {
  const entries = Object.entries(variables);
  const unset = entries.flatMap(([name, value]) => (value === null ? `\${${name}+set}` : []));
  const set = entries.flatMap(([name, value]) =>
    value === null ? [] : `[ "\${${name}+=}\${${name}-}" = ${quote(`=${value}`)} ]`,
  );
  return [`[ -z "${unset.join('')}" ]`, ...set].join(' &&\n');
}

function renderNeutral(searched: SearchedFiles): string {
  const tests = Object.entries(searched).map(([name, words]) => {
    const file = `"$1"/${quote(name)}`;
    return words.length > 0 ? `_pb_lacks ${file} ${words.map(quote).join(' ')}` : `[ ! -f ${file} ]`;
  });
  return `_pb_is_neutral() { ${[...tests, ':'].join(' && ')}; }`;
}

function renderCheck(check: Check, isForScript: boolean): string {
  const path = quote(check.path);
  // The shell cannot read a size, but a file that was cut short has been written since the record.
  const isUnwritten = `[ ! ${path} -nt "$_pb_record" ]`;
  switch (check.kind) {
    case 'absent':
      return `[ ! -f ${path} ]`;
    case 'program':
      return `[ -x ${path} ] && ${isUnwritten}`;
    case 'size':
      return `[ -${check.size > 0 ? 's' : 'f'} ${path} ]${isForScript ? ` && ${isUnwritten}` : ''}`;
    case 'modified': {
      const [before, after] = [check.time - 1, check.time + 1].map(
        (time) => `"\${_pb_record%.sh}.${time}.time"`,
      );
      return `[ -f ${before} ] && [ ${path} -nt ${before} ] && [ ${path} -ot ${after} ]`;
    }
    case 'installed':
      return renderInstalled(check);
    case 'text':
      if (check.isHead) return `_pb_load && _pb_starts_with ${path} ${quote(check.text)}`;
      return `_pb_slurp ${path} ${Buffer.byteLength(check.text)} && [ "$_pb_text" = ${quote(check.text)} ]`;
    case 'copy':
      return `_pb_load && _pb_equals ${path} ${quote(check.copy)}${check.isHead ? ` ${check.size}` : ''}`;
    case 'lines':
      if (check.text === '')
        return `_pb_slurp ${path} 65536 && case $_pb_text in *${check.words.map(quote).join('*|*')}*) false ;; esac`;
      return `_pb_load && _pb_has_lines ${[check.path, check.text, ...check.words].map(quote).join(' ')}`;
    case 'listing':
      return `_pb_load && _pb_lists ${[check.path, ...check.names].map(quote).join(' ')}`;
  }
}

/** While PATH stays the same, a look at the places that were passed over saves the search. */
function renderInstalled({
  command,
  path,
  searchPath,
  vacant,
}: Extract<Check, { kind: 'installed' }>): string {
  const search = path
    ? `_pb_find ${command} && [ "$_pb_found" -ef ${quote(path)} ]`
    : `! _pb_find ${command}`;
  const tests = [
    `[ "\${PATH-}" = ${quote(searchPath)} ]`,
    ...vacant.map((file) => `[ ! -x ${quote(file)} ]`),
    ...(path ? [`[ -x ${quote(path)} ]`] : []),
  ];
  return `{ ${tests.join(' && ')} || { _pb_load && ${search}; }; }`;
}
