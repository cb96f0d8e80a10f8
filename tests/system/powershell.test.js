// PowerShell 7 on Linux, whose parser is the one on Windows. `.ci/run` installs it where there is `dotnet`.

import fs from 'node:fs';
import { beforeEach, expect, test } from 'vitest';
import { realPackage } from '../../scripts/real-packages.ts';
import { programsOnPath } from '../../sources/base/programs.ts';
import { renderPowerShellFile } from '../../sources/launch/shims/windows.ts';
import { ROOT, setUp } from '../support/sandbox.js';

const PWSH = `${ROOT}/node_modules/.cache/powershell/pwsh`;

const ECHO = `const args = process.argv.slice(2);
const input = args[0] === 'stdin' ? require('fs').readFileSync(0, 'utf8') : undefined;
console.log(JSON.stringify(input ? [input] : args));
process.exitCode = args[0] === 'exit' ? Number(args[1]) : 0;`;

/** What is typed after the command, and what has to arrive. */
const LINES = {
  'test -- --watch': ['test', '--', '--watch'],
  '-- -- a': ['--', '--', 'a'],
  "run '--' a": ['run', '--', 'a'],
  'add react@^18': ['add', 'react@^18'],
  '--x a,b 1.10,c': ['--x', 'a,b', '1.10,c'],
  '--x=a,b c, d': ['--x=a,b', 'c,', 'd'],
  '-a:b -c:1,2': ['-a:b', '-c:1,2'],
  '1.10 007 0x10 1e3 -1': ['1.10', '007', '0x10', '1e3', '-1'],
  '\'say "hi"\' "it\'s"': ['say "hi"', "it's"],
  'a \'\' "" b': ['a', '', '', 'b'],
  '\'$word\' "$word!" $word': ['$word', 'a value!', 'a value'],
  '"two  spaces" \'a\\\'': ['two  spaces', 'a\\'],
  'é 日本語 🙂': ['é', '日本語', '🙂'],
  '$list -- $nothing z': ['p', 'q r', '--', 'z'],
  'a -- @list z': ['a', '--', 'p', 'q r', 'z'],
  '(1 + 1) -- "a;b" "a|b" "a&b"': ['2', '--', 'a;b', 'a|b', 'a&b'],
  'a `\n  -- b': ['a', '--', 'b'],
  "@list '--' @list": ['p', 'q r', '--', 'p', 'q r'],
};

beforeEach(({ skip }) => {
  if (!fs.existsSync(PWSH))
    skip('PowerShell is not installed: .ci/run installs it, and needs dotnet for that.');
});

/** `ours.ps1` is a shim for a manager that prints its arguments. `npm.ps1` is npm's own, for the same program. */
async function withShims() {
  const { box, registry } = await setUp();
  registry.publish('pnpm@10.1.0', { files: { 'dist/pnpm.cjs': ECHO } });
  box.pin('pnpm@10.1.0');
  await box.given('install');
  const folder = box.installCopy(`${box.root}/it's ’é $x`);
  box.write(`${box.tools}/ours.ps1`, renderPowerShellFile(`${folder}/dist/pnpm.js`, 'node'));
  fs.cpSync(`${realPackage('npm@11.21.3').folder}/bin/npm.ps1`, `${box.tools}/npm.ps1`);
  box.write(`${box.tools}/node_modules/npm/bin/npm-cli.js`, ECHO);
  box.write(`${box.tools}/node_modules/npm/bin/npm-prefix.js`, 'console.log("/nowhere")');
  fs.symlinkSync(programsOnPath(process.env, 'dotnet').next().value, `${box.tools}/dotnet`);
  const dotnet = Object.entries(process.env).filter(([name]) => name.startsWith('DOTNET_'));
  const env = {
    ...Object.fromEntries(dotnet),
    LANG: 'C.UTF-8',
    POWERSHELL_TELEMETRY_OPTOUT: '1',
    POWERSHELL_UPDATECHECK: 'Off',
  };
  return { box, pwsh: (...args) => box.run([PWSH, '-NoProfile', '-NonInteractive', ...args], { env }) };
}

const printed = ({ stdout }) =>
  stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

test.for(['-Command', '-File'])(
  "arguments arrive as typed under %s, and npm's own shim does no better",
  async (mode) => {
    const { box, pwsh } = await withShims();
    const through = async (command) => {
      const lines = Object.keys(LINES).map((line) => `${command} ${line}`);
      const text = ["$word = 'a value'; $list = 'p', 'q r'; $nothing = $null", ...lines].join('\n');
      return printed(await pwsh(mode, mode === '-File' ? box.write('typed.ps1', text) : text));
    };
    expect(await through('ours.ps1')).toEqual(Object.values(LINES));
    // The table has what npm's shim lets through, and so tests more than a bare script would pass.
    expect(await through('npm.ps1')).toEqual(
      expect.arrayContaining([
        ['test', '--', '--watch'],
        ['add', 'react@^18'],
      ]),
    );
  },
);

test('arguments are evaluated once, in a function, a pipeline and strict mode too', async () => {
  const { pwsh } = await withShims();
  const script = `Set-StrictMode -Version Latest
function Wrap { ours.ps1 run -- @args }
function Count { $script:count++; $script:count }
$count = 0
Wrap a b
'x', 'y' | ForEach-Object { ours.ps1 -- $_ }
$kept = & ours.ps1 (Count) -- a,b 2>$null; ours.ps1 $count; $kept`;
  expect(printed(await pwsh('-Command', script))).toEqual([
    ['run', '--', 'a', 'b'],
    ['--', 'x'],
    ['--', 'y'],
    ['1'],
    ['1', '--', 'a,b'],
  ]);
});

test.for(['ours.ps1', 'npm.ps1'])('%s passes on piped input and the exit code', async (command) => {
  const { box, pwsh } = await withShims();
  const script = `'a', 'é' | ${command} stdin; ${command} exit 3 | Out-Null; $LASTEXITCODE; ${command} exit 0 >$null; "$?".ToLower()`;
  expect(printed(await pwsh('-Command', script))).toEqual([['a\né\n'], 3, true]);
  expect(await pwsh('-File', `${box.tools}/${command}`, 'exit', '4', 'a b')).toMatchObject({
    status: 4,
    stdout: '["exit","4","a b"]\n',
  });
});

test('completions offer commands, operands and options', async () => {
  const { box, pwsh } = await withShims();
  box.write('completions.ps1', await box.ok('packbridge completions powershell'));
  const completed = {
    doc: 'doctor',
    'cache ve': 'verify',
    'enable pnpm cor': 'corepack',
    'install -g --cach': '--cache-only',
  };
  const lines = Object.keys(completed).map(
    (typed) =>
      `(TabExpansion2 'packbridge ${typed}' ${`packbridge ${typed}`.length}).CompletionMatches.CompletionText -join ' '`,
  );
  const { stdout } = await pwsh('-Command', ['. ./completions.ps1', ...lines].join('\n'));
  expect(stdout.trim().split('\n')).toEqual(Object.values(completed));
});
