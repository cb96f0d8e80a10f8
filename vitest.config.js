import { defineConfig } from 'vitest/config';

/** Each project is the folder of that name under `tests/`. DESIGN.md says what belongs in which. */
const project = (name, testTimeout, options) => ({
  test: {
    name,
    include: [`tests/${name}/*.test.js`],
    testTimeout,
    hookTimeout: testTimeout,
    // Files share a worker's modules, so the sources are loaded once and not for each file.
    isolate: false,
    ...options,
  },
});

export default defineConfig({
  test: {
    // The tests mostly wait for child processes.
    maxWorkers: '100%',
    projects: [
      project('unit', 120_000, { provide: { inProcess: true } }),
      project('cli', 120_000),
      project('slow', 600_000),
      project('system', 600_000),
      project('real', 600_000),
    ],
  },
});
