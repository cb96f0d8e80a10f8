import { expect, test } from 'vitest';
import { FORMS, withTool } from '../support/project-tools.js';
import { OFFLINE, twice } from '../support/sandbox.js';

test.for(Object.keys(FORMS))(
  'a tool served as %s runs once it is locked, from scripts and from exec',
  async (file) => {
    const { box, server } = await withTool(file);
    await box.fails('packbridge exec -- show', 'LOCK_OUTDATED');
    await box.given('lock');
    server.requests.length = 0;
    await box.enable('pnpm');
    await box.ok('pnpm install');
    expect(server.requests).toEqual([]);
    expect(await twice(() => box.ok(['pnpm', '--eval', 'cd /; show MARK']))).toBe('shown');
    expect(await box.ok('packbridge exec -- show MARK', OFFLINE)).toBe('shown');
    expect(server.requests.length).toBe(1);
    expect(box.exists(`${box.bin}/show`)).toBe(false);
  },
);

test("a member that pins its own manager has its root's tools", async () => {
  const { box } = await withTool();
  box.write('package.json', { ...box.json(), workspaces: ['a'] });
  box.write('a/package.json', { packageManager: box.json().packageManager });
  await box.given('lock');
  expect(await box.ok('packbridge exec -- show MARK', { cwd: 'a' })).toBe('shown');
  await box.enable('pnpm');
  expect(await twice(() => box.ok(['pnpm', '--eval', 'show MARK'], { cwd: 'a' }))).toBe('shown');
});

test('a package below a project that pins no manifest gets no tools from its record', async () => {
  const { box } = await withTool();
  box.write('package.json', { packbridge: box.json().packbridge, volta: { pnpm: '12.0.0' } });
  box.write('a/package.json', {});
  await box.given('lock');
  await box.enable('pnpm');
  const script = ['pnpm', '--eval', 'show MARK || echo none'];
  expect(await twice(() => box.ok(script))).toBe('shown');
  expect(await twice(() => box.ok(script, { cwd: 'a' }))).toBe('none');
});
