import { join } from 'node:path';
import { IS_WINDOWS } from '../base/environment.js';
import { hasCode, PackbridgeError } from '../base/error.js';
import { makeFolder, writeAtomically, writeFailure } from '../base/files.js';
import { fingerprint } from '../base/hasher.js';
import { distFile } from '../base/installation.js';
import { shellQuote } from '../base/shell-quote.js';
import { fileOf } from '../cache/entry.js';
import { TOOL_COMMAND_FOLDER } from '../cache/entry-folder.js';
import { findCached } from '../cache/lookup.js';
import { writableRoot } from '../install/writable-root.js';
import { TOOL_LAUNCHERS } from '../launch/housekeeping.js';
import type { ToolDeclaration } from '../project/tool-declarations.js';
import { readTools } from '../project/tool-declarations.js';
import { resolveTool } from '../resolve/project-tool.js';
import { provide } from '../resolve/provide.js';
import type { Resolution } from '../resolve/resolution.js';
import type { Session, SessionOptions } from '../resolve/session.js';
import { withSession } from '../resolve/session.js';
import { STARTUP_FOLDER } from '../settings/home.js';
import { renderCmdLine } from '../shims/cmd-file.js';
import type { Launch } from './plan.js';

/** The folders that give scripts a project's tools. One that is not cached gets a launcher that fetches it. */
export async function toolFolders(session: Session): Promise<string[]> {
  const folders: string[] = [];
  for (const declaration of readTools(session.project)) {
    // With no pinned manifest, any nearer one may start another project, which lacks these tools.
    if (!session.project.pinned) session.inputs.noteSearch({ 'package.json': [] });
    // What keeps a tool from running is said when it is called.
    const cached = await resolveTool(session, declaration)
      .then(({ release }) => findCached(session, release))
      .catch((error) =>
        hasCode(error, 'LOCK_OUTDATED', 'PLATFORM_UNSUPPORTED', 'HASH_MISMATCH')
          ? undefined
          : Promise.reject(error),
      );
    folders.push(
      cached ? join(cached.entry.folder, TOOL_COMMAND_FOLDER) : await writeLauncher(session, declaration),
    );
  }
  return folders;
}

/** What such a launcher starts, with the declaring folder, the tool's name and its arguments. */
export async function launchTool(
  options: SessionOptions,
  [folder, name = '', ...args]: readonly string[],
): Promise<Launch> {
  const { file } = await withSession({ ...options, folder }, async (session) => {
    const tool = await provideTool(session, name);
    if (tool) return tool;
    throw new PackbridgeError(
      'LAUNCH_FAILED',
      `${folder} no longer declares ${name}.`,
      'Start the script again.',
    );
  });
  return { plan: { target: { kind: 'executable', file }, args: [], env: {}, path: [] }, args };
}

/** Downloads the project's tool of that name, if it declares one. */
export async function provideTool(
  session: Session,
  name: string,
): Promise<{ resolution: Resolution; file: string } | undefined> {
  const declaration = readTools(session.project).find((tool) => tool.name === name);
  if (!declaration) return undefined;
  const resolution = await resolveTool(session, declaration);
  return { resolution, file: fileOf((await provide(session, resolution, 'any-cache')).entry, name).file };
}

async function writeLauncher(session: Session, { name, manifest }: ToolDeclaration): Promise<string> {
  const words = [process.execPath, distFile('project-tool.js'), manifest.folder, name];
  const folder = join(
    writableRoot(session, 'any-cache').root,
    STARTUP_FOLDER,
    TOOL_LAUNCHERS,
    fingerprint(JSON.stringify(words)),
  );
  const path = join(folder, IS_WINDOWS ? `${name}.cmd` : name);
  try {
    makeFolder(folder);
    writeAtomically(
      path,
      IS_WINDOWS ? renderCmdLine(words, folder) : `#!/bin/sh\nexec ${words.map(shellQuote).join(' ')} "$@"\n`,
      0o755,
    );
  } catch (error) {
    throw writeFailure(path, error);
  }
  for (const file of [path, process.execPath]) session.inputs.size(file);
  return folder;
}
