import { execFileSync } from 'node:child_process';
import { expect } from 'vitest';

/**
 * Has the real git merge two branches in the project, and leaves the conflicts in its files. Each of `base`, `ours` and
 * `theirs` is a function that changes the project.
 */
export async function merge(box, { base, ours, theirs }, style = 'merge') {
  const env = { PATH: process.env.PATH, HOME: box.home, GIT_CONFIG_NOSYSTEM: '1' };
  const settings = ['user.name=test', 'user.email=test@example.com', `merge.conflictStyle=${style}`].flatMap(
    (setting) => ['-c', setting],
  );
  const git = (...args) =>
    execFileSync('git', [...settings, ...args], { cwd: box.project, env, stdio: 'pipe' });
  const commit = async (change) => {
    await change();
    git('add', '--all');
    git('commit', '--message', 'A change');
  };
  git('init', '--initial-branch', 'ours');
  await commit(base);
  git('checkout', '-b', 'theirs');
  await commit(theirs);
  git('checkout', 'ours');
  await commit(ours);
  expect(() => git('merge', 'theirs'), 'a conflict').toThrow();
}

/** The same for files, each given as `[base, ours, theirs]`. */
export function mergeFiles(box, files, style) {
  const [base, ours, theirs] = [0, 1, 2].map((index) => () => {
    for (const [path, versions] of Object.entries(files)) box.write(path, versions[index]);
  });
  return merge(box, { base, ours, theirs }, style);
}
