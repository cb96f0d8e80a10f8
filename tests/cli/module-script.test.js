import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { createSandbox, ROOT } from '../support/sandbox.js';
import { serveFiles } from '../support/server.js';

const MODULES = {
  'an import': "import { argv } from 'node:process';\nconsole.log(argv[2]);",
  'an export': 'export const word = process.argv[2];\nconsole.log(word);',
  'import.meta':
    "if (import.meta.main !== false && import.meta.url.endsWith('tool.js')) console.log(process.argv[2]);",
  'a top-level await': "const { argv } = await import('node:process');\nconsole.log(argv[2]);",
  'its own require': 'const require = process.argv[2];\nconsole.log(require);',
};

test.for(Object.keys(MODULES))('a single .js file with %s runs as an ES module', async (kind) => {
  const { url } = await serveFiles({ '/tool.js': MODULES[kind] });
  const box = createSandbox({
    env: { COREPACK_ENABLE_UNSAFE_CUSTOM_URLS: '1', COREPACK_ENABLE_DOWNLOAD_PROMPT: '0' },
  });
  box.pin(`tool@${url}/tool.js#sha256.${createHash('sha256').update(MODULES[kind]).digest('hex')}`);
  for (const env of [{}, {}, { NODE_DISABLE_COMPILE_CACHE: '1' }])
    expect(await box.run('packbridge tool hello', { env })).toMatchObject({
      status: 0,
      stdout: 'hello\n',
      stderr: '',
    });
});

test.for(['tool.js', 'tool.mjs'])('what the module %s throws has its file and line', async (name) => {
  const box = createSandbox();
  box.write('package.json', { type: 'commonjs' });
  const file = box.write(name, "import 'node:fs';\nthrow new Error('boom');");
  const { status, stderr } = await box.run(['node', `${ROOT}/dist/lib/script-host.js`, file, file]);
  expect(stderr).toContain(`Error: boom\n    at file://${file}:2:7`);
  expect(status).toBe(1);
});
