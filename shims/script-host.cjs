// Started as `node script-host.js <file> <bundle> [args…]`, by a Node of any age. So it is ES5.

var version = process.versions.node.split('.').map(Number);

delete process.env.COREPACK_LOOP_GUARD;
if (version[0] > 20 || (version[0] === 20 && version[1] >= 18)) {
  require('./lib/script-host.js');
} else {
  var file = process.argv[2];
  var bundle = process.argv[3];
  process.argv.splice(1, 3, file);
  // An older `runMain` takes no argument, and would start what this may put in `process.argv[1]`.
  if (version[0] >= 14) require('./lib/yarn-wrappers.js').redirectYarnsWrappers(bundle);
  require('module').runMain(file);
}
