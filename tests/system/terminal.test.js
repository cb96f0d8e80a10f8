import { expect, test } from 'vitest';
import { setUp } from '../support/sandbox.js';
import { noise } from '../support/tarball.js';
import { openTerminal } from '../support/terminal.js';

async function pinned(id, options) {
  const world = await setUp(id);
  world.box.pin(id);
  await world.box.ok('packbridge enable');
  return { ...world, terminal: openTerminal(world.box, options) };
}

test.for([100, 44])(
  'in %i columns, a first run asks nothing and shows its progress on one line',
  async (columns) => {
    const { registry, terminal } = await pinned('pnpm@10.1.0', { columns });
    registry.publish('pnpm@10.1.0', { files: { padding: noise(2_000_000) } });
    let finish;
    registry.intercept = ({ path, body, response }) => {
      if (!path.endsWith('.tgz')) return false;
      finish = () => response.end(body.subarray(body.length / 2));
      return [
        response.writeHead(200, { 'content-length': body.length }).write(body.subarray(0, body.length / 2)),
      ];
    };
    terminal.enter('pnpm add');
    await terminal.shows(
      columns > 80 ? /^Downloading pnpm@10.1.0 █*░+ .* \/ 2.0 MB .*B\/s$/m : /^Downloading .* \/ 2.0 MB$/m,
    );
    finish();
    await terminal.shows(/^\$ pnpm add\nDownloading .*2.0 MB \/ 2.0 MB.*\npnpm@10.1.0 add\n\$$/);
  },
);

test.for([
  ['y', /^pnpm@10.1.0$/m],
  ['n', /DOWNLOAD_DECLINED/],
])('COREPACK_ENABLE_DOWNLOAD_PROMPT=1 asks first, and honours "%s"', async ([answer, outcome]) => {
  const { registry, terminal } = await pinned('pnpm@10.1.0', {
    env: { COREPACK_ENABLE_DOWNLOAD_PROMPT: '1' },
  });
  terminal.enter('pnpm');
  await terminal.shows('Continue? [Y/n]');
  expect(registry.downloads()).toEqual([]);
  terminal.enter(answer);
  await terminal.shows(outcome);
  expect(registry.downloads()).toHaveLength(answer === 'y' ? 1 : 0);
});

test('in CI, a terminal gets no question and no bar', async () => {
  const { terminal } = await pinned('pnpm@10.1.0', {
    env: { COREPACK_ENABLE_DOWNLOAD_PROMPT: '1', CI: 'true' },
  });
  terminal.enter('pnpm');
  await terminal.shows(
    /^\$ pnpm\n! Corepack is about to download .*\npackbridge: Downloading [^█]*\npnpm@10.1.0\n\$$/,
  );
});

test.for([
  [
    'pnpm@10.1.0',
    "process.on('SIGINT', () => setTimeout(process.exit, 300, 40 + ++globalThis.n)); n = 0; setTimeout(() => {}, 30000); console.log(process.stdin.isTTY && process.stdout.isTTY ? 'ready' : 'piped')",
  ],
  [
    'pnpm@12.0.0',
    "n=0; trap 'n=$((n+1))' INT; [ -t 0 ] && [ -t 1 ] && echo ready; sleep 30; sleep 0.3; exit $((40+n))",
  ],
])('%s has the terminal, and gets Ctrl-C exactly once, on a first and a warm run', async ([id, code]) => {
  const { box, terminal } = await pinned(id);
  box.write('code', code);
  for (const round of ['first', 'warm']) {
    terminal.enter(`printf '\\033c'; pnpm --eval "$(cat code)"; echo "${round} status $?"`);
    await terminal.shows(/^ready$(?![\s\S]*status)/m);
    terminal.press('C-c');
    await terminal.shows(`${round} status 41`);
  }
});

test.for([100, 40])('in %i columns, help and tables break between words', async (columns) => {
  const { box, terminal } = await pinned('pnpm@10.1.0', { columns });
  await box.ok('packbridge install -g pnpm@10.1.0');
  terminal.enter('packbridge help; packbridge help doctor; packbridge list');
  await terminal.shows(/ in all$/m);
  const output = (...flags) =>
    terminal
      .screen(...flags)
      .replace(/^[\s\S]*?(?=packbridge \d)/, '')
      .replace(/ +$/gm, '');
  // -J joins the lines that the terminal itself had to break.
  expect(output('-J')).toBe(output());
});

test('colour follows the terminal and NO_COLOR', async () => {
  for (const env of [{}, { NO_COLOR: '1' }]) {
    const { terminal } = await pinned('pnpm@10.1.0', { env });
    terminal.enter('packbridge nonsense');
    await terminal.shows('[USAGE]');
    expect(terminal.screen('-e').includes('\x1b[31m')).toBe(!env.NO_COLOR);
  }
});

test('an error breaks between words', async () => {
  const { terminal } = await pinned('pnpm@10.1.0', { columns: 80 });
  terminal.enter('packbridge yarn');
  await terminal.shows('[WRONG_MANAGER]');
  const output = (...flags) => terminal.screen(...flags).replace(/ +$/gm, '');
  expect(output('-J')).toBe(output());
});

test('enable says when an open shell needs `hash -r`', async () => {
  const { terminal } = await pinned('pnpm@10.1.0');
  terminal.enter('packbridge enable bun; echo first done');
  await terminal.shows(/^first done$/m);
  expect(terminal.screen()).not.toContain('hash -r');
  terminal.enter('packbridge enable node');
  await terminal.shows('Run `hash -r`');
});

test.for(['doctor', 'cache verify'])(
  '`%s` shows its progress on a terminal, and nowhere else',
  async (command) => {
    const { box, terminal } = await pinned('pnpm@10.1.0');
    await box.given('install');
    expect((await box.run(`packbridge ${command}`)).stderr).toBe('');
    terminal.enter(`/usr/bin/script -qec 'packbridge ${command}' ../typescript; echo "status $?"`);
    await terminal.shows(/^status 0$/m);
    expect(box.read('../typescript')).toContain('Verifying pnpm@10.1.0');
  },
);
