// Lints the workflows and the action. Only GitHub can run the workflows.

import fs from 'node:fs';
import { validateWorkflow } from '@action-validator/core';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { createSandbox, ROOT } from '../support/sandbox.js';

const WORKFLOWS = fs.readdirSync(`${ROOT}/.github/workflows`).map((name) => `.github/workflows/${name}`);
const read = (path) => fs.readFileSync(`${ROOT}/${path}`, 'utf8');

describe.for([...WORKFLOWS, 'action.yml'])('%s', (path) => {
  const { jobs, runs } = parse(read(path));
  const steps = (jobs ? Object.values(jobs) : [runs]).flatMap((job) => job.steps);

  test('pins every action by commit', () => {
    const used = steps.flatMap(({ uses }) => (uses && uses !== './' ? uses : []));
    expect(used.filter((name) => !/@[0-9a-f]{40}$/.test(name))).toEqual([]);
  });

  test('has scripts that pass shellcheck, with no expression pasted into one', async () => {
    const box = createSandbox();
    const scripts = steps.flatMap((step) => step.run ?? []);
    const files = scripts.map((script, index) => box.write(`step-${index}.sh`, script));
    expect(await box.ok(['/usr/bin/shellcheck', '--shell=bash', ...files])).toBe('');
    expect(scripts.join('')).not.toContain('${{');
  });
});

test.for(WORKFLOWS)(
  '%s fits its schema, and each job has a time limit and at most one right to write',
  (path) => {
    expect(validateWorkflow(read(path)).errors).toEqual([]);
    const { permissions, jobs } = parse(read(path));
    expect(permissions).toEqual({});
    for (const job of Object.values(jobs)) {
      const rights = Object.values(job.permissions).filter((level) => level === 'write');
      expect(rights.length).toBeLessThanOrEqual(path.endsWith('release.yml') ? 1 : 0);
      expect(job['timeout-minutes']).toBeGreaterThan(0);
    }
  },
);

test('CI tries the oldest Node that the package supports, and Dependabot watches packages and actions', () => {
  const { portable, alpine } = parse(read('.github/workflows/ci.yml')).jobs;
  const oldest = JSON.parse(read('package.json')).engines.node.replace('>=', '');
  for (const job of [portable, alpine]) expect(job.strategy.matrix.node).toContain(oldest);
  const { updates } = parse(read('.github/dependabot.yml'));
  expect(updates.map((update) => update['package-ecosystem'])).toEqual(['npm', 'github-actions']);
});
