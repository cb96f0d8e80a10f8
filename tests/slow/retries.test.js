import net from 'node:net';
import { expect, test } from 'vitest';
import { setUp } from '../support/sandbox.js';
import { closedAddress, listen } from '../support/server.js';
import { secured } from '../support/tls-registry.js';

test.for(['http', 'socks5'])(
  'a %s proxy that is down, hangs up or says nothing is named, and nothing hangs',
  async (scheme) => {
    const { box } = await secured();
    const through = (port) => ({
      env: { https_proxy: `${scheme}://127.0.0.1:${port}`, COREPACK_NETWORK_TIMEOUT: '1500' },
    });
    const down = new URL(await closedAddress()).port;
    expect(await box.fails('packbridge pnpm', 'PROXY_FAILED', through(down))).toContain(down);
    await box.fails(
      'packbridge pnpm',
      'PROXY_FAILED',
      through(await listen(net.createServer((socket) => socket.once('data', () => socket.end())))),
    );
    expect(
      await box.fails('packbridge pnpm', 'NETWORK_TIMEOUT', through(await listen(net.createServer()))),
    ).toContain('through the proxy');
  },
);
const IMPATIENT = { env: { COREPACK_NETWORK_TIMEOUT: '1500' } };

const half = ({ body, response }, then) =>
  response.writeHead(200, { 'content-length': body.length }).write(body.subarray(0, body.length >> 1), then);

const FAULTS = {
  reset: ({ request }) => request.socket.resetAndDestroy(),
  503: ({ response }) => response.writeHead(503).end(),
  429: ({ response }) => response.writeHead(429, { 'retry-after': '0' }).end(),
  'cut body': (exchange) => half(exchange, () => exchange.request.socket.destroy()),
  'stalled body': (exchange) => half(exchange),
  silence: () => {},
};

test.for(Object.keys(FAULTS))('one %s on each route is retried', async (name) => {
  const { box, registry } = await setUp('pnpm@10.1.0');
  const seen = new Set();
  registry.intercept = (exchange) =>
    !seen.has(exchange.path) && seen.add(exchange.path) && [FAULTS[name](exchange)];
  expect(
    await box.ok('packbridge pnpm@10.1.0', {
      env: { ...IMPATIENT.env, COREPACK_INTEGRITY_KEYS: registry.keys() },
    }),
  ).toBe('pnpm@10.1.0');
  expect(registry.downloads()).toHaveLength(2);
});

test('retries are bounded by COREPACK_NETWORK_RETRIES, and a refusal is not retried', async () => {
  const { box, registry } = await setUp();
  for (const [status, code, tries] of [
    [503, 'HTTP_ERROR', 3],
    [403, 'AUTH_FAILED', 1],
    [404, 'NOT_FOUND', 1],
  ]) {
    registry.requests.length = 0;
    registry.intercept = ({ response }) => response.writeHead(status).end();
    expect(await box.fails('packbridge pnpm', code, { env: { COREPACK_NETWORK_RETRIES: '2' } })).toContain(
      `${registry.url}/pnpm answered ${status}`,
    );
    expect(registry.requests).toHaveLength(tries);
  }
});

test('Retry-After is waited for, unless it asks for more than a minute', async () => {
  const { box, registry } = await setUp('pnpm@10.1.0');
  let opens;
  registry.intercept = ({ response }) => {
    opens ??= Date.now() + 950;
    return Date.now() < opens && response.writeHead(429, { 'retry-after': '1' }).end();
  };
  await box.ok('packbridge pnpm', { env: { COREPACK_NETWORK_RETRIES: '1' } });
  registry.intercept = ({ response }) => response.writeHead(429, { 'retry-after': '3600' }).end();
  expect(await box.fails('packbridge yarn', 'HTTP_ERROR')).toContain('3600 s');
});
