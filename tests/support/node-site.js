import { hostBuild, program, script } from './releases.js';
import { serveFiles } from './server.js';
import { digest, tarball } from './tarball.js';
import { zip } from './zip.js';

/** A stand-in for Node that says its version, or else hands its arguments to a real Node. */
export function fakeNode(version) {
  return `#!/bin/sh
if [ "$1" = --version ]; then echo v${version}; exit; fi
FAKE_NODE=${version} exec '${process.execPath}' "$@"
`;
}

const OTHER_BUILDS = ['darwin-x64', 'darwin-arm64', 'win-x64'];

/**
 * Node's download layout on loopback. `releases` maps each version to its long-term-support name, or false.
 * `content` gives a release's files for this machine, where the stand-ins will not do.
 */
export async function startNodeSite(releases, { executable = fakeNode, content } = {}) {
  const files = {};
  const index = Object.entries(releases).map(([version, lts]) => {
    const others = OTHER_BUILDS.filter(
      (build) => build !== 'darwin-arm64' || Number.parseInt(version, 10) >= 16,
    );
    const builds = [...new Set([hostBuild(version), ...others])];
    const archives = builds.map((build) => archiveOf(version, build, executable, content));
    for (const [name, bytes] of archives) files[`/dist/v${version}/${name}`] = bytes;
    files[`/dist/v${version}/SHASUMS256.txt`] = archives
      .map(([name, bytes]) => `${digest(bytes, 'sha256')}  ${name}\n`)
      .join('');
    const names = builds.map((build) =>
      build.replace(/^darwin(.*)/, 'osx$1-tar').replace(/^win.*/, '$&-zip'),
    );
    return { version: `v${version}`, date: '2020-01-01', lts, files: names };
  });
  files['/dist/index.json'] = JSON.stringify(index);
  const server = await serveFiles(files);
  return { ...server, url: `${server.url}/dist`, files };
}

function archiveOf(version, build, executable, content) {
  const folder = `node-v${version}-${build}`;
  if (build === 'win-x64') {
    const files = {
      [`${folder}/node.exe`]: program('node.exe'),
      [`${folder}/node_modules/npm/package.json`]: '{}',
    };
    return [`${folder}.zip`, zip(files)];
  }
  const standIns = {
    'bin/node': build === hostBuild(version) ? executable(version) : program(`node for ${build}`),
    'bin/npm': { type: 'SymbolicLink', linkpath: '../lib/node_modules/npm/bin/npm-cli.js' },
    'include/node/node.h': '',
    ...npmFiles(`npm of ${version}`, '*', 'lib/node_modules/npm/'),
  };
  return [
    `${folder}.tar.gz`,
    tarball((build === hostBuild(version) && content?.(version)) || standIns, `${folder}/`),
  ];
}

/** A stand-in for the npm that comes with a Node. */
export function npmFiles(label, node, prefix) {
  const bin = { npm: 'bin/npm-cli.js', npx: 'bin/npx-cli.js' };
  return {
    [`${prefix}package.json`]: JSON.stringify({ name: 'npm', version: '10.0.0', bin, engines: { node } }),
    [`${prefix}bin/npm-cli.js`]: script(label),
    [`${prefix}bin/npx-cli.js`]: script(label, ['exec']),
    [`${prefix}node_modules/node-gyp/bin/node-gyp.js`]: script(`node-gyp in ${label}`),
  };
}
