// Started as `<the project's Node> script-host.js <file> <bundle> [args…]`. All has been decided by then.

import { snapshotEnvironment } from './base/environment.js';
import { runScript } from './launch/loader/script.js';

const [file = '', bundle, ...args] = process.argv.slice(2);
runScript({ file, bundle: bundle || undefined }, args, snapshotEnvironment(process.env));
