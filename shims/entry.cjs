#!/usr/bin/env node
// Any Node may start this file, since a project can pin one older than packbridge runs on. So it is ES5.

var version = process.versions.node.split('.').map(Number);
var host = process.env.COREPACK_HOST_NODE;
var result;

if (version[0] > 20 || (version[0] === 20 && version[1] >= 18)) {
  require('./lib/launcher.js').main('@command@');
} else if (host && host !== process.execPath) {
  // Ctrl-C reaches the child too, and it decides when we are done.
  process.on('SIGINT', Function.prototype);
  // biome-ignore lint/style/useNodejsImportProtocol: Old versions of Node do not know the prefix.
  result = require('child_process').spawnSync(host, [__filename].concat(process.argv.slice(2)), {
    stdio: 'inherit',
  });
  process.exitCode = result.status === null ? 1 : result.status;
} else {
  console.error(
    'packbridge: Node.js %s is too old for packbridge.\nUse Node.js 20.18.1 or later.',
    process.version,
  );
  process.exitCode = 1;
}
