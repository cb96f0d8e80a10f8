// Runs on a Node that is too old for packbridge, so it is ES5. It finds a newer one, and starts the entry there.

var childProcess = require('child_process');
var fs = require('fs');
var os = require('os');
var path = require('path');

var env = process.env;
var program = process.platform === 'win32' ? 'node.exe' : 'node';

module.exports = function handOver(entry) {
  var host = env.COREPACK_OLD_NODE ? undefined : first(candidates(), isSupported);
  if (!host) {
    console.error(
      'packbridge: Node.js %s is too old for packbridge.\nInstall Node.js 20.18.1 or later.',
      process.version
    );
    process.exit(1);
  }
  env.COREPACK_OLD_NODE = process.versions.node + ' ' + process.execPath;
  var child = childProcess.spawn(host, [entry].concat(process.argv.slice(2)), { stdio: 'inherit' });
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

/** The Node that ran packbridge before, or that ran `enable`, then those on PATH, then the cached ones. */
function candidates() {
  var found = [
    env.COREPACK_HOST_NODE,
    env.COREPACK_FIRST_NODE && path.join(env.COREPACK_FIRST_NODE, program),
  ];
  (env.PATH || '').split(path.delimiter).forEach(function (folder) {
    var file = path.join(folder, program);
    found.push(isShim(file) ? path.join(folder, '.node.before-packbridge') : file);
  });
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

/** Our `node` shim would answer with the project's Node, or download it. */
function isShim(file) {
  try {
    return fs.statSync(file).size < 65536 && /\n# packbridge shim/.test(fs.readFileSync(file, 'utf8'));
  } catch (_) {
    return false;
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
