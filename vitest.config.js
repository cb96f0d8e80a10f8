import { defineConfig } from 'vitest/config';

const suite = (name, include, testTimeout) => ({
  test: { name, include, testTimeout, hookTimeout: testTimeout },
});

export default defineConfig({
  test: {
    // The tests mostly wait for child processes.
    maxWorkers: '100%',
    projects: [
      suite('loopback', ['tests/*.test.js'], 120_000),
      suite('system', ['tests/system/*.test.js'], 600_000),
      suite('real', ['tests/real/*.test.js'], 600_000),
    ],
  },
});
