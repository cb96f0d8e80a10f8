import { HOST, program } from './releases.js';
import { serveFiles } from './server.js';
import { digest, tarball } from './tarball.js';

/** A stand-in for Node that says its version, or else hands its arguments to a real Node. */
export function fakeNode(version) {
  return `#!/bin/sh
if [ "$1" = --version ]; then echo v${version}; exit; fi
FAKE_NODE=${version} exec '${process.execPath}' "$@"
`;
}

/** Node's download layout on loopback. `releases` maps each version to its long-term-support name, or false. */
export async function startNodeSite(releases, { executable = fakeNode } = {}) {
  const index = Object.entries(releases).map(([version, lts]) => ({
    version: `v${version}`,
    date: '2020-01-01',
    lts,
  }));
  const files = { '/dist/index.json': JSON.stringify(index) };
  for (const version of Object.keys(releases)) {
    const folder = `node-v${version}-${HOST}`;
    const content = {
      'bin/node': executable(version),
      'bin/npm': { type: 'SymbolicLink', linkpath: '../lib/node_modules/npm/bin/npm-cli.js' },
      'lib/node_modules/npm/bin/npm-cli.js': '',
    };
    const builds = {
      [`${folder}.tar.gz`]: tarball(content, `${folder}/`),
      'win-x64/node.exe': program('node.exe'),
    };
    for (const [name, bytes] of Object.entries(builds)) files[`/dist/v${version}/${name}`] = bytes;
    const sums = Object.entries(builds).map(([name, bytes]) => `${digest(bytes, 'sha256')}  ${name}\n`);
    files[`/dist/v${version}/SHASUMS256.txt`] = sums.join('');
  }
  const server = await serveFiles(files);
  return { ...server, url: `${server.url}/dist`, files };
}
