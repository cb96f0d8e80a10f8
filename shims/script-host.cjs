// Started as `node script-host.js <file> <bundle> [args…]`, by a Node of any age. So it is ES5.

var version = process.versions.node.split('.').map(Number);

delete process.env.COREPACK_LOOP_GUARD;
if (version[0] > 20 || (version[0] === 20 && version[1] >= 18)) {
  require('./lib/script-host.js');
} else {
  process.argv.splice(1, 3, process.argv[2]);
  require('module').runMain();
}
