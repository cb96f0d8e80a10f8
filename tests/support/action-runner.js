import fs from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { ROOT } from './sandbox.js';

export const ACTION_SOURCE = fs.readFileSync(join(ROOT, 'action.yml'), 'utf8');
export const ACTION = parse(ACTION_SOURCE);

/**
 * Runs action.yml in a sandbox as GitHub's runner would, for the part of its syntax that the action uses.
 * The folder `caches` stands in for GitHub's cache service. Later commands get the PATH that the action left.
 */
export async function runAction(box, { inputs = {}, caches, actionPath = ROOT }) {
  const values = new Map(
    Object.entries(ACTION.inputs).map(([name, input]) => [`inputs.${name}`, inputs[name] ?? input.default]),
  );
  const lookUp = (name) => values.get(name) ?? '';
  const expand = (text) => text.replace(/\$\{\{ (\S+) \}\}/g, (_, name) => lookUp(name));
  const expandAll = (map = {}) =>
    Object.fromEntries(Object.entries(map).map(([name, text]) => [name, expand(text)]));
  const holds = (comparison) => {
    const [, name, text] = /^(\S+) != '(.*)'$/.exec(comparison);
    return lookUp(name) !== text;
  };

  for (const step of ACTION.runs.steps) {
    if (step.if && !step.if.split(' && ').every(holds)) continue;
    const { failure, outputs = {} } = step.uses
      ? CACHE_ACTIONS[step.uses.split('@')[0]](caches, expandAll(step.with))
      : await runScript(box, step.run, {
          cwd: expand(step['working-directory'] ?? '.'),
          env: { ...expandAll(step.env), GITHUB_ACTION_PATH: actionPath },
        });
    if (failure) return { failure: `${step.name}: ${failure}` };
    for (const [name, value] of Object.entries(outputs))
      values.set(`steps.${step.id}.outputs.${name}`, value);
  }
  return Object.fromEntries(Object.entries(ACTION.outputs).map(([name, { value }]) => [name, expand(value)]));
}

const CACHE_ACTIONS = {
  'actions/cache/restore': (caches, { path, key }) => {
    if (!fs.existsSync(join(caches, key))) return {};
    fs.cpSync(join(caches, key), path, { recursive: true, verbatimSymlinks: true });
    return { outputs: { 'cache-hit': 'true' } };
  },
  'actions/cache/save': (caches, { path, key }) => {
    if (fs.existsSync(join(caches, key))) return { failure: `${key} is taken.` };
    fs.cpSync(path, join(caches, key), { recursive: true, verbatimSymlinks: true });
    return {};
  },
};

async function runScript(box, script, { cwd, env }) {
  const file = (name, content = '') => box.write(join(box.root, 'runner', name), content);
  const files = { GITHUB_OUTPUT: file('output'), GITHUB_PATH: file('path') };
  const { status, stdout, stderr } = await box.run(
    ['bash', '--noprofile', '--norc', '-eo', 'pipefail', file('step.sh', script)],
    { cwd, env: { ...env, ...files, CI: 'true', RUNNER_OS: 'Linux', RUNNER_TEMP: box.env.TMPDIR } },
  );
  if (status !== 0) return { failure: `status ${status}\n${stdout}${stderr}` };

  const lines = (path) => box.read(path).split('\n').filter(Boolean);
  for (const folder of lines(files.GITHUB_PATH)) box.env.PATH = `${folder}:${box.env.PATH}`;
  return { outputs: Object.fromEntries(lines(files.GITHUB_OUTPUT).map((line) => line.split(/=(.*)/))) };
}
