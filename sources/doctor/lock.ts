import { checkLock, hasLock } from '../api/lock.js';
import { hasCode } from '../base/error.js';
import { readTools } from '../project/tool-declarations.js';
import { resolveTool } from '../resolve/project-tool.js';
import type { Session } from '../resolve/session.js';
import type { Finding } from './finding.js';
import { ok, problem } from './finding.js';

/** Whether `packbridge.lock` is current, and has a digest for each of the project's tools. */
export async function checkProjectLock(session: Session): Promise<Finding[]> {
  if (session.project.failure) return [];
  try {
    const tools = readTools(session.project);
    const result = (await hasLock(session)) && (await checkLock(session));
    for (const tool of tools) await resolveTool(session, tool);
    return result ? [ok('lock', `${result.path} is up to date.`)] : [];
  } catch (error) {
    if (!hasCode(error, 'LOCK_OUTDATED')) throw error;
    return [problem('lock-outdated', error.message, error.hint)];
  }
}
