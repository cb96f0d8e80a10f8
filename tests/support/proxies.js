// Both proxies connect every client to one loopback port, whatever it asks for, and log what that was.
// So a test can use any host name, and nothing leaves the machine.

import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import { listen } from './server.js';

export async function startHttpProxy(port, { authorization, tls, tunnels = true } = {}) {
  const targets = [];
  const serverNames = [];
  const isAllowed = ({ headers }) => !authorization || headers['proxy-authorization'] === authorization;
  const server = tls ? https.createServer(tls) : http.createServer();
  server.on('secureConnection', ({ servername }) => serverNames.push(servername));
  server.on('connect', (request, client) => {
    if (!isAllowed(request)) return client.end('HTTP/1.1 407 Proxy Authentication Required\r\n\r\n');
    if (!tunnels) return client.end('HTTP/1.1 403 Forbidden\r\n\r\n');
    targets.push(request.url);
    return splice(client, port, 'HTTP/1.1 200 OK\r\n\r\n');
  });
  server.on('request', (request, response) => {
    if (!isAllowed(request)) return response.writeHead(407).end();
    targets.push(request.url);
    const options = {
      host: '127.0.0.1',
      port,
      path: new URL(request.url).pathname,
      headers: request.headers,
    };
    return http.get(options, (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers)));
  });
  return { url: `${tls ? 'https' : 'http'}://127.0.0.1:${await listen(server)}`, targets, serverNames };
}

/** SOCKS 5, with no login. */
export async function startSocksProxy(port) {
  const targets = [];
  const server = net.createServer(async (client) => {
    await once(client, 'data');
    client.write(Buffer.from([5, 0]));
    const [request] = await once(client, 'data');
    const host =
      request[3] === 3 ? request.toString('latin1', 5, 5 + request[4]) : request.subarray(4, 8).join('.');
    targets.push(`${host}:${request.readUInt16BE(request.length - 2)}`);
    splice(client, port, Buffer.from([5, 0, 0, 1, 0, 0, 0, 0, 0, 0]));
  });
  return { address: `127.0.0.1:${await listen(server)}`, targets };
}

function splice(client, port, greeting) {
  const upstream = net.connect(port, '127.0.0.1', () => {
    client.write(greeting);
    upstream.pipe(client).pipe(upstream);
  });
  upstream.on('error', () => client.destroy());
  client.on('error', () => {}).on('close', () => upstream.destroy());
}
