import { test } from 'vitest';
import { createSandbox } from '../support/sandbox.js';
import { openTerminal } from '../support/terminal.js';

const SHELLS = {
  bash: [['/bin/bash', '--norc'], 'source ./completions'],
  zsh: [['/bin/zsh', '-f'], 'autoload -U compinit && compinit -u -D && source ./completions'],
  fish: [['/usr/bin/fish', '--no-config'], 'source ./completions'],
};

const COMPLETED = {
  doc: 'doctor',
  'cache ve': 'cache verify',
  'enable pnpm cor': 'enable pnpm corepack',
  'install -g --cach': 'install -g --cache-only',
  'install -g my-arch': 'install -g my-archive.tgz',
};

test.for(Object.keys(SHELLS))('%s completes commands, operands, options and files', async (name) => {
  const [shell, load] = SHELLS[name];
  const box = createSandbox();
  box.env.PATH += ':/usr/bin:/bin';
  box.write('completions', await box.ok(`packbridge completions ${name}`));
  box.write('my-archive.tgz', '');
  const terminal = openTerminal(box, { shell });
  terminal.enter(`${load} && echo loaded`);
  await terminal.shows(/^loaded$/m);

  for (const [typed, completed] of Object.entries(COMPLETED)) {
    terminal.type(`packbridge ${typed}\t`);
    // What follows shows that the word was completed, where fish would also suggest it.
    terminal.type('END');
    await terminal.shows(`packbridge ${completed} END`);
    terminal.press('C-u');
  }
});
