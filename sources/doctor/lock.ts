import { checkLock, hasLock } from '../api/lock.js';
import { inEachMember } from '../api/members.js';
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
    const result = (await hasLock(session)) && (await checkLock(session));
    const resolveTools = (there: Session): Promise<unknown[]> =>
      Promise.all(readTools(there.project).map((tool) => resolveTool(there, tool)));
    await resolveTools(session);
    await inEachMember(session, resolveTools);
    return result ? [ok('lock', `${result.path} is up to date.`)] : [];
  } catch (error) {
    if (!hasCode(error, 'LOCK_OUTDATED')) throw error;
    return [problem('lock-outdated', error.message, error.hint)];
  }
}
