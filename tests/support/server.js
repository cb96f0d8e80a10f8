import http from 'node:http';
import https from 'node:https';
import { onTestFinished } from 'vitest';

/** Listens on loopback until the test ends, and gives the port. */
export async function listen(server) {
  const sockets = new Set();
  server.on('connection', (socket) => sockets.add(socket.on('error', () => {})));
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return server.address().port;
}

/** A web server that keeps a log of `{ path, headers }`. */
export async function serve(handle, tls) {
  const requests = [];
  const logged = (request, response) => {
    requests.push({ path: decodeURIComponent(request.url), headers: request.headers });
    handle(request, response);
  };
  const port = await listen(tls ? https.createServer(tls, logged) : http.createServer(logged));
  return { url: `${tls ? 'https' : 'http'}://127.0.0.1:${port}`, port, requests };
}

/** Serves `{ '/path': content }`. The object may be changed later. */
export function serveFiles(files, tls) {
  return serve((request, response) => {
    const content = files[request.url.replace(/\?.*/, '')];
    response.writeHead(content === undefined ? 404 : 200).end(content);
  }, tls);
}

/** An address that refuses connections. */
export async function closedAddress() {
  const server = http.createServer();
  const port = await listen(server);
  await new Promise((resolve) => server.close(resolve));
  return `http://127.0.0.1:${port}`;
}
