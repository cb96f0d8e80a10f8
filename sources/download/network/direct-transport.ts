import { type AgentOptions, Agent as PlainAgent, request as requestPlain } from 'node:http';
import type { TlsOptions } from './tls.js';
import type { Transport } from './transport.js';
import { sendWithNode } from './transport.js';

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
  const start = https?.request ?? requestPlain;
  return {
    send: (url, message, signal) =>
      sendWithNode((target, given) => start(target, { ...given, agent }), url, message, signal),
    close: async () => agent.destroy(),
  };
}
