import { type AgentOptions, Agent as PlainAgent, request as requestPlain } from 'node:http';
import type { TlsOptions } from './tls.js';
import type { Transport } from './transport.js';

/**
 * Direct connections, through Node's own client. It starts sooner than undici, whose parser has to be compiled in each
 * process. `node:https` loads only for an address that needs it.
 */
export function createTransport(protocol: string, tls: TlsOptions): Transport {
  const https = protocol === 'https:' ? process.getBuiltinModule('node:https') : undefined;
  const options: AgentOptions = { ...tls, keepAlive: true };
  const agent = https ? new https.Agent(options) : new PlainAgent(options);
  // Sockets are used again, but get none of TCP's probes, which some network stacks refuse to set up.
  const connect = agent.createConnection.bind(agent);
  agent.createConnection = (given, callback) =>
    connect({ ...given, keepAlive: false } as typeof given, callback);
  return {
    send: ({ origin, pathname, search }, { headers, body: sent }, signal) =>
      new Promise((resolve, reject) => {
        const method = sent ? 'POST' : 'GET';
        (https?.request ?? requestPlain)(
          origin + pathname + search,
          { agent, method, headers, signal },
          (body) => resolve({ status: body.statusCode ?? 0, headers: body.headers, body }),
        )
          .on('error', reject)
          .end(sent);
      }),
    close: async () => agent.destroy(),
  };
}
