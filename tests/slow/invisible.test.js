import fs from 'node:fs';
import { describe } from 'vitest';
import { testInvisibility } from '../support/invisible.js';

describe.runIf(process.platform === 'linux' && fs.existsSync('/bin/bash'))('on Linux with bash', () => {
  testInvisibility('through a shim, in generated situations', { runs: 5 });
});
