// A shim of format 1 (packbridge 1.0) has its own launcher, which runs a record stored for its exact folder. This
// file writes a stand-in for that record, a "forwarder", which only starts the present launcher. So old shims follow
// today's rules, and stay fast.

import { dirname, join } from 'node:path';
import type { Environment } from '../../base/environment.js';
import { systemCode } from '../../base/error.js';
import { makeFolder, writeAtomically } from '../../base/files.js';
import { FORWARDERS, startupFolder } from '../../config/settings/cache-folders.js';
import { dropEarlierRecords, noteNewRecord } from './record-writer.js';

export const FORWARD = '_pb_launch() { . "$_pb_root/dist/launcher.sh"; }';

export function writeForwarder(env: Environment, cwd: string, command: string): void {
  const startup = startupFolder(env, cwd);
  const path = join(startup, FORWARDERS, cwd, `.${command}${env.COREPACK_ROOT ? '-nested' : ''}.sh`);
  try {
    makeFolder(startup);
    dropEarlierRecords(startup);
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
