import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { create } from 'tar';
import manifest from '../../package.json';
import { realPackage } from '../../scripts/real-packages.ts';
import { ROOT } from './sandbox.js';

/** Turns a sandbox into a machine with npm and the system's programs, and no packbridge yet. */
export function withNpm(box, npm = 'npm@11.21.3') {
  const cli = join(realPackage(npm).folder, 'bin/npm-cli.js');
  box.write(join(box.tools, 'npm'), `#!/bin/sh\nexec node '${cli}' "$@"\n`, 0o755);
  box.remove(join(box.bin, 'packbridge'));
  box.env.PATH = `${box.tools}:/usr/bin:/bin`;
  return box;
}

/** What a clone of this checkout would hold, with its present changes and without `dist/`. */
export function copyOfSources(box) {
  const folder = join(box.root, 'checkout');
  const listing = execFileSync('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], {
    cwd: ROOT,
  });
  for (const file of String(listing)
    .split('\0')
    .filter((name) => name && fs.existsSync(join(ROOT, name))))
    fs.cpSync(join(ROOT, file), join(folder, file));
  return folder;
}

/** Packs the present build. `npm pack` would build again, while other tests are running it. */
export function packBuild(file) {
  create({ file, cwd: ROOT, prefix: 'package', gzip: true, sync: true }, ['package.json', ...manifest.files]);
  return file;
}
