import fs from 'node:fs';
import { HOST } from './releases.js';
import { setUp } from './sandbox.js';
import { serveFiles } from './server.js';
import { tarball } from './tarball.js';
import { zip } from './zip.js';

/** A real program, which prints the variable that it is asked for. */
const PRINTENV = fs.readFileSync('/usr/bin/printenv');

export const FORMS = {
  'tool.tar.gz': tarball({ 'tool-1.2/bin/real': PRINTENV }, ''),
  'tool.zip': zip({ 'tool-1.2/': '', 'tool-1.2/bin/real': PRINTENV }),
  tool: PRINTENV,
};

export const declaring = (tools) => ({ packageManager: 'pnpm@12.0.0', packbridge: { tools } });

export async function withTool(file = 'tool', bytes = FORMS[file]) {
  const world = await setUp('pnpm@12.0.0');
  const files = { [`/1.2/${file}`]: bytes, '/1.2/tool.exe': 'for Windows' };
  const server = await serveFiles(files);
  const platforms = {
    [HOST]: { url: `${server.url}/{version}/${file}`, bin: 'tool-{version}/bin/real' },
    'win32-x64': { url: `${server.url}/{version}/tool.exe` },
  };
  world.box.write('package.json', declaring({ show: { version: '1.2', platforms } }));
  world.box.env.MARK = 'shown';
  return { ...world, server, files };
}
