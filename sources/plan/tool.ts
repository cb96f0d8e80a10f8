import { join } from 'node:path';
import { IS_WINDOWS } from '../base/environment.js';
import { hasCode } from '../base/error.js';
import { makeFolder, writeAtomically, writeFailure } from '../base/files.js';
import { fingerprint } from '../base/hasher.js';
import { distFile } from '../base/installation.js';
import { shellQuote } from '../base/shell-quote.js';
import { fileOf } from '../cache/entry.js';
import { TOOL_COMMAND_FOLDER } from '../cache/entry-folder.js';
import { findCached } from '../cache/lookup.js';
import { writableRoot } from '../install/writable-root.js';
import { readTools } from '../project/tool-declarations.js';
import { resolveTool } from '../resolve/project-tool.js';
import { provide } from '../resolve/provide.js';
import type { Resolution } from '../resolve/resolution.js';
import type { Session } from '../resolve/session.js';
import { STARTUP_FOLDER, TOOL_LAUNCHERS } from '../settings/home.js';
import { renderCmdLine } from '../shims/cmd-file.js';

/**
 * The folders that give scripts a project's tools. One that is not cached gets a launcher that fetches it. With
 * `followsFolder`, every tool gets a launcher, which goes by the folder that it is called in.
 */
export async function toolFolders(session: Session, followsFolder = false): Promise<string[]> {
  const folders: string[] = [];
  for (const declaration of readTools(session.project)) {
    // What keeps a tool from running is said when it is called.
    const cached = await resolveTool(session, declaration)
      .then(({ release }) => findCached(session, release))
      .catch((error) =>
        hasCode(error, 'LOCK_OUTDATED', 'PLATFORM_UNSUPPORTED', 'HASH_MISMATCH')
          ? undefined
          : Promise.reject(error),
      );
    folders.push(
      cached && !followsFolder
        ? join(cached.entry.folder, TOOL_COMMAND_FOLDER)
        : writeLauncher(session, declaration.name, followsFolder ? '.' : declaration.manifest.folder),
    );
  }
  return folders;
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

function writeLauncher(session: Session, name: string, project: string): string {
  const words = [session.inputs.ownNode().file, distFile('project-tool.js'), project, name];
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
  session.inputs.isFile(path);
  return folder;
}
