import { shellQuote as quote } from '../base/shell-quote.js';
import { commandLine, type Plan } from './plan.js';
import type { Check, LaunchRecord } from './record.js';

/** A record as `shims/launcher.sh` reads it. It is one block, so a part of it parses as nothing at all. */
export function renderRecord({ root, variables, resolutionArgs, checks, plan }: LaunchRecord): string {
  const patterns = resolutionArgs.flatMap((word) => [quote(word), `${quote(word)}=*`]).join('|');
  const conditions = [
    `[ "$_pb_root" -ef ${quote(root)} ]`,
    ...Object.entries(variables).map(([name, value]) =>
      value === null ? `[ -z "\${${name}+set}" ]` : `[ "\${${name}+=}\${${name}-}" = ${quote(`=${value}`)} ]`,
    ),
    ...checks.map(renderCheck),
  ];
  return [
    '{',
    ...(patterns ? [`for _pb_arg; do case $_pb_arg in ${patterns}) return ;; esac; done`] : []),
    `${conditions.join(' &&\n')} &&\n_pb_verdict=holds`,
    renderLaunch(plan),
    '}\n',
  ].join('\n');
}

/** Defines the function that the shim calls to start the program in its own place. */
export function renderLaunch({ target, args, env, path }: Plan): string {
  const steps = [
    ...Object.entries(env).map(([name, value]) => `export ${name}=${quote(value)}`),
    ...(path.length > 0 ? [`export PATH=${quote(path.join(':'))}"\${PATH:+:$PATH}"`] : []),
    target.kind === 'system-node'
      ? '_pb_system_node "$@"'
      : `exec ${[...commandLine(target), ...args].map(quote).join(' ')} "$@"`,
  ];
  return `_pb_launch() {\n${steps.join('\n')}\n}`;
}

function renderCheck(check: Check): string {
  const path = quote(check.path);
  switch (check.kind) {
    case 'absent':
      return `[ ! -f ${path} ]`;
    case 'program':
      // The shell cannot read a size, but a file that was cut short has been written since the record.
      return `[ -x ${path} ] && [ ! ${path} -nt "$_pb_record" ]`;
    case 'size':
      return `[ -${check.size > 0 ? 's' : 'f'} ${path} ]`;
    case 'text':
      return `_pb_holds ${path} ${quote(check.text)}`;
    case 'copy':
      return `_pb_equals ${path} ${quote(check.copy)}`;
    case 'listing':
      return `_pb_lists ${[check.path, ...check.names].map(quote).join(' ')}`;
  }
}
