// Runs on a Node that is too old for packbridge, so it is ES5. It finds a newer one, and starts the entry there.

var childProcess = require('child_process');
var fs = require('fs');
var os = require('os');
var path = require('path');

var env = process.env;
var program = process.platform === 'win32' ? 'node.exe' : 'node';

// The newer Node starts this file too, as `hand-over.js <entry> <old version> <old Node> <file> [args…]`.
if (require.main === module) {
  var own = process.argv.splice(1, 4);
  require('./launcher.js').main(own[1], { version: own[2], file: own[3] });
}

module.exports = function handOver(entry) {
  var host = first(candidates(), isSupported);
  if (!host) {
    console.error(
      'packbridge: Node.js %s is too old for packbridge.\nInstall Node.js 20.18.1 or later.',
      process.version
    );
    process.exit(1);
  }
  var args = [__filename, entry, process.versions.node, process.execPath].concat(process.argv.slice(1));
  var child = childProcess.spawn(host, args, { stdio: 'inherit' });
  // Ctrl-C reaches the child by itself.
  process.on('SIGINT', Function.prototype);
  ['SIGTERM', 'SIGHUP'].forEach(function (signal) {
    process.on(signal, child.kill.bind(child, signal));
  });
  child.on('exit', function (status, signal) {
    if (signal) process.removeAllListeners(signal).kill(process.pid, signal);
    process.exitCode = status === null ? 1 : status;
  });
};

/** The Nodes on PATH, those that ran `enable`, the one of `self install`, and last the cached ones. */
function candidates() {
  var found = [];
  // The shim that was called is the file itself, or for `shim.js` is named by the arguments.
  var shims = [process.argv[1], path.join(process.argv[3] || '', process.argv[5] || '')];
  (env.PATH || '')
    .split(path.delimiter)
    .concat(process.argv[3] || [])
    .forEach(function (folder) {
      var file = path.join(folder, program);
      found.push(shimText(file) ? path.join(folder, '.node.before-packbridge') : file);
      shims.push(file);
    });
  shims.forEach(function (shim) {
    var folder = /^_pb_first_node='(.+)'$/m.exec(shimText(shim));
    if (folder) found.push(path.join(folder[1].replace(/'\\''/g, "'"), program));
  });
  found.push(path.join(__dirname, '../../../../node', program === 'node' ? 'bin/node' : program));
  var caches = env.XDG_CACHE_HOME || env.LOCALAPPDATA || path.join(os.homedir(), '.cache');
  [
    env.COREPACK_HOME || path.join(caches, 'node', 'corepack'),
    env.COREPACK_SYSTEM_HOME || '/usr/local/share/packbridge',
  ].forEach(function (home) {
    var nodes = path.join(home, 'v1', 'node');
    (fs.existsSync(nodes) ? fs.readdirSync(nodes) : []).reverse().forEach(function (version) {
      found.push(path.join(nodes, version, 'bin', program));
    });
  });
  return found;
}

/** The text of one of our shims, or `''` for any other file. The `node` shim would answer with the project's Node. */
function shimText(file) {
  try {
    var text = fs.statSync(file).size < 65536 ? fs.readFileSync(file, 'utf8') : '';
    return /\n# packbridge shim/.test(text) ? text : '';
  } catch (_) {
    return '';
  }
}

function isSupported(file) {
  if (!file || !fs.existsSync(file)) return false;
  var answer = childProcess.spawnSync(file, ['--version'], { encoding: 'utf8', timeout: 10000 });
  var version = String(answer.stdout).slice(1).split('.').map(Number);
  return version[0] > 20 || (version[0] === 20 && version[1] >= 18);
}

function first(list, test) {
  for (var index = 0; index < list.length; index++) if (test(list[index])) return list[index];
}
