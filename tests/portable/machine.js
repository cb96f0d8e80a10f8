// A temporary home with packbridge installed from its tarball. It needs Node and npm, and nothing from node_modules.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join, resolve } from 'node:path';

export const IS_WINDOWS = process.platform === 'win32';
export const ROOT = resolve(import.meta.dirname, '../..');

/** What programs need of the system, and what it takes to reach the registry. Nothing else is passed on. */
const PASSED_ON =
  /^((https?|no)_proxy|NODE_EXTRA_CA_CERTS|SSL_CERT_FILE|DOTNET_\w+|SystemRoot|SystemDrive|windir|ComSpec|PATHEXT|ProgramFiles.*|ProgramData|PROCESSOR_\w+)$/i;

const SYSTEM_FOLDERS = IS_WINDOWS
  ? ['System32', '', 'System32/WindowsPowerShell/v1.0'].map((route) => join(process.env.SystemRoot, route))
  : ['/usr/bin', '/bin'];

const LONGEST_COMMAND_MS = 240_000;

/** Every path in it has a space and a letter that is not ASCII. */
export async function createMachine() {
  const root = fs.realpathSync.native(fs.mkdtempSync(join(tmpdir(), 'packbridge-portable-')));
  const home = join(root, 'José Silva');
  const prefix = join(home, 'npm');
  const bin = IS_WINDOWS ? prefix : join(prefix, 'bin');
  const temp = join(root, 'tmp');
  for (const folder of [bin, temp]) fs.mkdirSync(folder, { recursive: true });
  let count = 0;

  const modules = join(prefix, IS_WINDOWS ? '' : 'lib', 'node_modules');
  const machine = { root, home, bin, modules, env: process.env };
  machine.path = (...route) => resolve(home, ...route);
  machine.read = (path) => fs.readFileSync(machine.path(path), 'utf8');
  machine.write = (path, content) => {
    fs.mkdirSync(dirname(machine.path(path)), { recursive: true });
    fs.writeFileSync(
      machine.path(path),
      typeof content === 'string' ? content : JSON.stringify(content, null, 2),
    );
    return machine.path(path);
  };
  machine.scratchFile = (ending, text = '') => machine.write(join(temp, `${count++}${ending}`), text);
  machine.remove = () => fs.promises.rm(root, { recursive: true, force: true, maxRetries: 10 });

  /** Output goes to files, so that a process that is left behind cannot hold a pipe open. */
  machine.spawn = async ([file, ...args], { cwd = '.', env, ...options } = {}) => {
    fs.mkdirSync(machine.path(cwd), { recursive: true });
    const logs = ['.out', '.err'].map((ending) => machine.scratchFile(ending));
    const descriptors = logs.map((path) => fs.openSync(path, 'w'));
    const child = spawn(file, args, {
      cwd: machine.path(cwd),
      env: { ...machine.env, ...env },
      stdio: ['ignore', ...descriptors],
      timeout: LONGEST_COMMAND_MS,
      ...options,
    });
    const [status] = await once(child, 'exit');
    for (const descriptor of descriptors) fs.closeSync(descriptor);
    const [stdout, stderr] = logs.map((path) => machine.read(path).replaceAll('\r', '').trim());
    return { status, stdout, stderr };
  };

  /** The npm that came with this Node, or that started the suite. */
  machine.npm = async (args, options) => {
    const result = await machine.spawn([process.execPath, npmScript(), ...args], options);
    if (result.status !== 0)
      throw new Error(`npm ${args.join(' ')} failed:\n${result.stdout}\n${result.stderr}`);
    return result.stdout;
  };

  // Asked with the user's own settings, which nothing after this gets.
  const ask = (...args) => machine.npm(args, { cwd: ROOT });
  const registry = (process.env.npm_config_registry ?? (await ask('config', 'get', 'registry'))).replace(
    /\/$/,
    '',
  );
  const isSigned =
    process.env.COREPACK_INTEGRITY_KEYS !== '0' &&
    (await ask('view', 'is-number@7.0.0', 'dist.signatures')) !== '';
  machine.env = {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => PASSED_ON.test(name))),
    PATH: [bin, dirname(process.execPath), ...SYSTEM_FOLDERS].join(delimiter),
    HOME: home,
    ...(IS_WINDOWS
      ? {
          USERPROFILE: home,
          APPDATA: join(home, 'AppData', 'Roaming'),
          LOCALAPPDATA: join(home, 'AppData', 'Local'),
          TEMP: temp,
          TMP: temp,
        }
      : { TMPDIR: temp, LANG: process.platform === 'darwin' ? 'en_US.UTF-8' : 'C.UTF-8' }),
    COREPACK_SYSTEM_HOME: join(root, 'system'),
    // A mirror may serve no signatures.
    ...(!isSigned && { COREPACK_INTEGRITY_KEYS: '0' }),
    npm_config_prefix: prefix,
    npm_config_registry: registry,
    npm_config_audit: 'false',
    npm_config_update_notifier: 'false',
    YARN_NPM_REGISTRY_SERVER: registry,
    YARN_ENABLE_TELEMETRY: '0',
    POWERSHELL_TELEMETRY_OPTOUT: '1',
    POWERSHELL_UPDATECHECK: 'Off',
    // As root, Yarn 1 ignores HOME without this.
    FAKEROOTKEY: '1',
  };
  return machine;
}

function npmScript() {
  const beside = join(
    dirname(process.execPath),
    IS_WINDOWS ? '' : '../lib',
    'node_modules/npm/bin/npm-cli.js',
  );
  const script = [process.env.npm_execpath, beside].find(
    (path) => path?.endsWith('npm-cli.js') && fs.existsSync(path),
  );
  if (!script) throw new Error('npm was not found. Start this suite with `npm run test:portable`.');
  return script;
}
