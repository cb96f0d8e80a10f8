// What only Windows does, beyond the portable suite. One story on one machine, so the tests run in order and build on each other.

import fs from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startMirror } from '../../scripts/bench/mirror.ts';
import { serveFiles } from '../support/server.js';
import { tarball } from '../support/tarball.js';
import { startWindows } from '../support/wine.js';
import { zip } from '../support/zip.js';

const PACKAGES = ['pnpm@10.34.10', 'pnpm@12.29.0'];
const OFFLINE = { env: { corepack_enable_network: '0' } };

let windows;
let mirror;

beforeAll(async () => {
  mirror = await startMirror(PACKAGES);
  windows = startWindows();
  // pnpm 12's own program needs a system library that Wine 8 lacks, so Node's stands in for it.
  const program = fs.readFileSync(windows.drive('Program Files/nodejs/node.exe'));
  fs.writeFileSync(windows.drive('stand-in.tgz'), tarball({ 'pnpm.exe': program }));
  mirror.substitute('@pnpm/exe.win32-x64@12.29.0', windows.drive('stand-in.tgz'));
  Object.assign(windows.env, {
    Corepack_Npm_Registry: mirror.url,
    COREPACK_INTEGRITY_KEYS: '0',
    COREPACK_NODE_MIRROR: 'npm',
    npm_config_update_notifier: 'false',
  });
});

afterAll(() => {
  mirror.close();
  windows.stop();
});

async function ok(line, options) {
  const { status, stdout, stderr } = await windows.run(line, options);
  expect(status, `${line}\n${stdout}\n${stderr}`).toBe(0);
  return stdout;
}

const shims = () => fs.readdirSync(windows.drive('my tools/bin')).sort();
const write = (path, data) => fs.writeFileSync(windows.drive(path), JSON.stringify(data));

test('enable writes .cmd and Git Bash shims, and sets a PowerShell script aside', async () => {
  for (const name of ['pnpm.cmd', 'pnpm.ps1'])
    fs.writeFileSync(windows.drive('my tools/bin', name), 'theirs');
  await ok('packbridge enable');
  expect(shims()).toEqual(expect.arrayContaining(['pnpm', 'pnpm.cmd', 'yarn', 'yarn.cmd']));
  expect(shims().filter((name) => name.endsWith('.ps1'))).toEqual([]);
});

test('a first and a warm run work, under a name in any case, with the cache in %LOCALAPPDATA%', async () => {
  write('my project/package.json', { packageManager: 'pnpm@10.34.10' });
  expect(await ok('pnpm --version')).toBe('10.34.10');
  expect(await ok('PNPM.CMD --version', OFFLINE)).toBe('10.34.10');
  const debug = () => windows.run('Pnpm --version', { env: { DEBUG: 'corepack' } });
  expect((await debug()).stderr).toContain('Using pnpm@10.34.10');
  expect(await debug()).toEqual({ status: 0, stdout: '10.34.10', stderr: '' });
  expect(await ok('packbridge which pnpm')).toMatch(
    /\\AppData\\Local\\node\\corepack\\v1\\pnpm\\10\.34\.10\\bin\\pnpm\.cjs$/,
  );
});

test('a file named node.js in the folder is not taken for Node, and a batch file goes on after `call`', async () => {
  fs.writeFileSync(windows.drive('my project/node.js'), 'WScript.Quit(9)');
  expect(await ok('pnpm --version')).toBe('10.34.10');
  expect(await ok('call pnpm --version\r\n@echo after %ERRORLEVEL%')).toBe('10.34.10\nafter 0');
  fs.rmSync(windows.drive('my project/node.js'));
});

test('a .cmd shim of packbridge 1.2 still runs, and doctor says to write it again', async () => {
  const start = '"node.exe" "%~dp0..\\packbridge\\dist\\pnpm.js" %*';
  const lines = [
    '@REM packbridge shim, format 2',
    '@ECHO OFF',
    'GOTO :wine',
    `GOTO no_such_label 2>NUL || ${start}`,
    ':wine',
    start,
  ];
  fs.writeFileSync(windows.drive('my tools/bin/pnpm.cmd'), `${lines.join('\r\n')}\r\n`);
  expect(await ok('pnpm --version')).toBe('10.34.10');
  expect((await windows.run('packbridge doctor')).stdout).toContain('packbridge enable pnpm');
  await ok('packbridge enable pnpm');
  expect(fs.readFileSync(windows.drive('my tools/bin/pnpm.cmd'), 'utf8')).not.toContain('no_such_label');
});

test('a script finds the release that runs it, with no shim on PATH', async () => {
  write('my project/package.json', { scripts: { again: 'pnpm --version' } });
  const line = 'node "C:\\my tools\\packbridge\\dist\\packbridge.js" pnpm@10.34.10 --silent run again';
  expect(await ok(line, { env: { WINEPATH: 'C:\\Program Files\\nodejs' } })).toBe('10.34.10');
});

test('a native manager runs as a child, with its arguments and exit status', async () => {
  const cwd = 'native project';
  await ok('packbridge use pnpm@12.29.0 --no-install', { cwd });
  expect(await ok('pnpm -p process.argv[1] "a b"', { cwd, ...OFFLINE })).toBe('a b');
  expect((await windows.run('pnpm -e process.exitCode=42', { cwd })).status).toBe(42);
});

test("disable restores the user's files, and leaves nothing else", async () => {
  await ok('packbridge disable');
  expect(shims()).toEqual(['packbridge.cmd', 'pnpm.cmd', 'pnpm.ps1']);
  expect(fs.readFileSync(windows.drive('my tools/bin/pnpm.cmd'), 'utf8')).toBe('theirs');
});

test('exec starts a .cmd file with its arguments, and a project tool from a zip file', async () => {
  const cwd = 'tool project';
  const server = await serveFiles({
    '/tool.zip': zip({ 'x/cmd-tool.exe': fs.readFileSync(windows.drive('windows/system32/hostname.exe')) }),
  });
  fs.mkdirSync(windows.drive(cwd));
  const platforms = { 'win32-x64': { url: `${server.url}/tool.zip`, bin: 'x/cmd-tool.exe' } };
  write(`${cwd}/package.json`, {
    packageManager: 'pnpm@10.34.10',
    packbridge: { tools: { host: { version: '1', platforms } } },
    scripts: { host: 'host' },
  });
  await ok('packbridge lock', { cwd });
  expect(await ok('packbridge exec -- pnpm --version', { cwd })).toBe('10.34.10');
  const name = await ok('hostname');
  for (const line of ['pnpm --silent run host', 'pnpm --silent run host', 'exec -- host'])
    expect(await ok(`packbridge ${line}`, { cwd })).toBe(name);
});

test("shims work for a user whose name is not ASCII, and name the system's Path when that hides them", async () => {
  const home = 'users/José';
  fs.cpSync(windows.drive('Program Files/nodejs'), windows.drive(home, 'node'), { recursive: true });
  fs.cpSync(windows.drive('my tools/packbridge'), windows.drive(home, 'packbridge'), { recursive: true });
  // cmd.exe would misread the name in a line of ours too, so it goes through a variable.
  const cli = '"%JOSE%\\node\\node.exe" "%JOSE%\\packbridge\\dist\\packbridge.js"';
  const env = { JOSE: 'C:\\users\\José' };
  for (const folder of ['%JOSE%\\bin', 'C:\\shared']) {
    await ok(`${cli} enable node --install-directory "${folder}"`, { env });
    expect(await ok(`"${folder}\\node.cmd" -p "1 + 1"`, { cwd: 'elsewhere', env })).toBe('2');
  }
  expect(fs.readFileSync(windows.drive(home, 'bin/node.cmd'), 'latin1')).toMatch(/^[\r\n -~]+$/);
  const hidden = { env: { WINEPATH: 'C:\\Program Files\\nodejs;C:\\my tools\\bin;C:\\late' } };
  expect((await windows.run('packbridge enable node --install-directory C:\\late', hidden)).stderr).toContain(
    "in the system's Path",
  );
});

test('--powershell writes .ps1 shims, and --no-powershell and disable remove them', async () => {
  const scripts = () => fs.readdirSync(windows.drive('ps')).filter((name) => name.endsWith('.ps1'));
  for (const undo of ['enable yarn --no-powershell', 'disable']) {
    await ok('packbridge enable yarn --powershell --install-directory C:\\ps');
    expect(scripts()).toEqual(['yarn.ps1', 'yarnpkg.ps1']);
    expect(fs.readFileSync(windows.drive('ps/yarn.ps1'), 'utf8')).toContain(
      "$script = 'C:\\my tools\\packbridge\\dist\\yarn.js'",
    );
    await ok(`packbridge ${undo} --install-directory C:\\ps`);
    expect(scripts()).toEqual([]);
  }
});
