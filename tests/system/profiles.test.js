import { expect, test } from 'vitest';
import { createSandbox, twice } from '../support/sandbox.js';

test.for([
  ['/bin/bash', '-lc', {}],
  ['/bin/bash', '-lc', { '.bash_profile': 'true', '.profile': 'true' }],
  ['/bin/bash', '-ic', {}],
  ['/bin/zsh', '-ic', {}],
  ['/bin/zsh', '-ic', { '.zshenv': 'ZDOTDIR=~/.config/zsh' }],
  ['/usr/bin/fish', '-c', {}],
  ['/bin/sh', '-lc', {}],
])('after `enable --modify-path`, a new `%s %s` with %j finds the shims', async ([SHELL, flags, files]) => {
  const box = createSandbox({ env: { SHELL } });
  box.env.PATH += ':/usr/bin:/bin';
  for (const [name, text] of Object.entries(files)) box.write(`${box.home}/${name}`, text);
  const folder = `${box.home}/it's é`;
  const said = await twice(() =>
    box.ok(['packbridge', 'enable', '--modify-path', '--install-directory', folder]),
  );
  expect(said).toContain(`PATH is set in ${box.home}/.`);
  expect((await box.ok([SHELL, flags, 'command -v pnpm'], { detached: true })).split('\n').at(-1)).toBe(
    `${folder}/pnpm`,
  );
});
