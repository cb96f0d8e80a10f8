import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { distFile } from '../../base/installation.js';
import type { ModuleRewrite } from './rewrite-module.js';

/** The build gives a fixed name only to what the launcher imports, so the worker goes through that file. */
const PROGRAM = `const { parentPort, workerData: { file, bytes } } = require('node:worker_threads');
require(file).rewriteInThisThread(Buffer.from(bytes)).then((rewrite) => parentPort.postMessage(rewrite));`;

/** The lexer takes twice the source's size in WebAssembly memory, which is freed only when its thread ends. */
export async function rewriteInWorker(source: Buffer): Promise<ModuleRewrite | null> {
  const bytes = new Uint8Array(source).buffer;
  const workerData = { file: distFile('lib', 'module-bundle.js'), bytes };
  const worker = new Worker(PROGRAM, { eval: true, workerData, transferList: [bytes] });
  const [rewrite] = await once(worker, 'message');
  await worker.terminate();
  return rewrite;
}
