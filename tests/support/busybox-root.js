import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { realNode, realPackage } from '../../scripts/real-packages.ts';
import { REAL_ENV } from './real.js';

export const BUSYBOX = '/bin/busybox';

/** The environment for a program inside the root. */
export const ROOT_ENV = { ...REAL_ENV, PATH: '/usr/local/bin:/usr/bin:/bin' };

/** What it takes to find and trust the registry. */
const NETWORK_FILES = [
  '/etc/hosts',
  '/etc/resolv.conf',
  '/etc/ssl/certs/ca-certificates.crt',
  REAL_ENV.NODE_EXTRA_CA_CERTS,
  REAL_ENV.SSL_CERT_FILE,
].filter((path) => path && fs.existsSync(path));

/** Fills a folder with busybox, Node 24, npm, their libraries and a user `node`, laid out as in Node's images. */
export function makeBusyboxRoot(root) {
  const place = (path) => {
    fs.mkdirSync(dirname(join(root, path)), { recursive: true });
    return join(root, path);
  };
  const copy = (from, to = from) => fs.cpSync(fs.realpathSync(from), place(to), { recursive: true });

  for (const file of [BUSYBOX, ...librariesOf(BUSYBOX, realNode(24)), ...NETWORK_FILES]) copy(file);
  for (const applet of output(BUSYBOX, '--list').split('\n'))
    if (applet !== 'busybox') fs.symlinkSync(BUSYBOX, place(`/bin/${applet}`));
  fs.symlinkSync(BUSYBOX, place('/usr/bin/env'));

  copy(realNode(24), '/usr/local/bin/node');
  copy(realPackage('npm@11.21.3').folder, '/usr/local/lib/node_modules/npm');
  fs.symlinkSync('../lib/node_modules/npm/bin/npm-cli.js', place('/usr/local/bin/npm'));

  fs.writeFileSync(place('/etc/passwd'), 'root:x:0:0::/root:/bin/sh\nnode:x:1000:1000::/home/node:/bin/sh\n');
  fs.writeFileSync(place('/etc/group'), 'root:x:0:\nnode:x:1000:\n');
  for (const folder of ['/root', '/home/node', '/tmp']) fs.mkdirSync(place(folder));
  fs.chmodSync(join(root, 'tmp'), 0o1777);
  return root;
}

function librariesOf(...programs) {
  const linked = programs.flatMap((program) => output('ldd', program).match(/\/\S+(?= \(0x)/g));
  // Native managers link to parts of glibc that Node does without.
  const folder = dirname(linked.find((path) => path.endsWith('/libc.so.6')));
  return new Set([...linked, join(folder, 'librt.so.1'), join(folder, 'libutil.so.1')]);
}

function output(file, ...args) {
  return execFileSync(file, args, { encoding: 'utf8' }).trim();
}
