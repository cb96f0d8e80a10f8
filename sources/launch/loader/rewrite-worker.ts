import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { distFile } from '../../base/installation.js';
import type { Rewrite } from './bundle-source.js';
import type { ModuleRewrite } from './rewrite-module.js';

interface Rewrites {
  readonly commonjs: Rewrite;
  readonly module: ModuleRewrite;
}

/** The build gives a fixed name only to what the launcher imports, so the worker goes through that file. */
const PROGRAM = `const { parentPort, workerData: { file, bytes, format } } = require('node:worker_threads');
require(file).rewriteInThisThread(Buffer.from(bytes), format).then((rewrite) => parentPort.postMessage(rewrite));`;

/** The lexer takes twice the source's size in WebAssembly memory, which is freed only when its thread ends. */
export async function rewriteInWorker<Format extends keyof Rewrites>(
  source: Buffer,
  format: Format,
): Promise<Rewrites[Format] | null> {
  const bytes = new Uint8Array(source).buffer;
  const workerData = { file: distFile('lib', 'module-bundle.js'), bytes, format };
  const worker = new Worker(PROGRAM, { eval: true, workerData, transferList: [bytes] });
  const [rewrite] = await once(worker, 'message');
  await worker.terminate();
  return rewrite;
}
