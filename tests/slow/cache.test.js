import { expect, test } from 'vitest';
import { setUp } from '../support/sandbox.js';

/** Has the registry hold back the next tarball, and settles once a process is waiting for it. */
function holdDownload(registry) {
  return new Promise((resolve) => {
    registry.intercept = ({ path, body, response }) => {
      if (!path.endsWith('.tgz')) return false;
      registry.intercept = () => false;
      response.write(body.subarray(0, 100), resolve);
      return true;
    };
  });
}

test('what a killed download leaves blocks nobody, and is cleared by the next', async () => {
  const { box, registry } = await setUp('pnpm@10.1.0');
  const held = holdDownload(registry);
  const victim = box.start('packbridge pnpm@10.1.0');
  await held;
  victim.kill('SIGKILL');
  await victim.result;
  expect(box.cached().map((name) => name.split('-')[0])).toEqual(['.lock', '.staging']);
  expect(await box.ok('packbridge pnpm@10.1.0')).toBe('pnpm@10.1.0');
  expect(box.cached()).toEqual(['pnpm/10.1.0']);
});

test('a suspended download does not hold others up for good', async () => {
  const { box, registry } = await setUp('pnpm@10.1.0');
  const held = holdDownload(registry);
  const sleeper = box.start('packbridge pnpm@10.1.0');
  await held;
  sleeper.kill('SIGSTOP');
  expect(await box.ok('packbridge pnpm@10.1.0').finally(() => sleeper.kill('SIGKILL'))).toBe('pnpm@10.1.0');
});

test('many first runs at once all succeed, and download once', async () => {
  const { box, registry } = await setUp('pnpm@12.0.0');
  box.pin('pnpm@12.0.0');
  const outputs = await Promise.all(Array.from({ length: 12 }, () => box.ok('packbridge pnpm')));
  expect(new Set(outputs)).toEqual(new Set(['pnpm@12.0.0']));
  expect(registry.downloads().length).toBe(2);
  expect(box.cached()).toEqual(['pnpm/12.0.0']);
});

test('concurrent updates of the defaults are all kept', async () => {
  const ids = ['pnpm@10.1.0', 'yarn@4.1.0', 'npm@10.2.0', 'bun@1.2.0'];
  const { box } = await setUp(...ids);
  for (const _ of [1, 2, 3]) {
    box.write(`${box.cache}/lastKnownGood.json`, { other: '1.0.0' });
    await Promise.all(ids.map((id) => box.ok(`packbridge install -g ${id}`)));
    expect(box.defaults()).toEqual({ other: '1.0.0', ...Object.fromEntries(ids.map((id) => id.split('@'))) });
  }
});
