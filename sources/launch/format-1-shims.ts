// A shim of format 1 holds a launcher of its own, which reads a record for its exact folder. What it finds there
// now sends it on to the present launcher, so that it follows today's rules and stays fast.

import { dirname, join } from 'node:path';
import type { Environment } from '../base/environment.js';
import { systemCode } from '../base/error.js';
import { makeFolder, writeAtomically } from '../base/files.js';
import { FORWARDERS, startupFolder } from '../settings/home.js';
import { noteNewRecord } from './record-writer.js';

export const FORWARD = '_pb_launch() { . "$_pb_root/dist/launcher.sh"; }';

export function writeForwarder(env: Environment, cwd: string, command: string): void {
  const startup = startupFolder(env, cwd);
  const path = join(startup, FORWARDERS, cwd, `.${command}${env.COREPACK_ROOT ? '-nested' : ''}.sh`);
  try {
    makeFolder(startup);
    makeFolder(dirname(path), 0o700);
    // An older packbridge that shares the cache has no such launcher.
    writeAtomically(
      path,
      `{\n[ -f "$_pb_root/dist/launcher.sh" ] && _pb_verdict=holds\n${FORWARD}\n}\n`,
      0o600,
    );
    noteNewRecord(startup, 0);
  } catch (error) {
    if (systemCode(error) === '') throw error;
  }
}
