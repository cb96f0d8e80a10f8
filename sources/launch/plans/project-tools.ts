// Puts a project's tools on the PATH of its scripts.

import { join } from 'node:path';
import { IS_WINDOWS } from '../../base/environment.js';
import { hasCode } from '../../base/error.js';
import { makeFolder, writeAtomically, writeFailure } from '../../base/files.js';
import { fingerprint } from '../../base/hasher.js';
import { distFile } from '../../base/installation.js';
import { shellQuote } from '../../base/text.js';
import { STARTUP_FOLDER, TOOL_LAUNCHERS } from '../../config/settings/cache-folders.js';
import { referenceOf } from '../../download/registry/release.js';
import { readManifest } from '../../project/manifest/manifest.js';
import { readTools, toolsIn } from '../../project/manifest/tool-declarations.js';
import { installResolved } from '../../resolve/install-resolved.js';
import { onBothSides } from '../../resolve/merge.js';
import { resolveTool } from '../../resolve/project-tool.js';
import type { Resolution } from '../../resolve/resolution.js';
import type { Session } from '../../resolve/session.js';
import { fileOf, TOOL_COMMAND_FOLDER } from '../../store/cache/entry.js';
import { findCached } from '../../store/cache/lookup.js';
import { writableRoot } from '../../store/install/writable-root.js';
import { renderCmdLine } from '../shims/windows.js';

/** Stands for the folder of the package whose script is running. */
export const SCRIPTS_PACKAGE = 'package';

/**
 * The folders that give scripts a project's tools. One that is not cached gets a launcher that fetches it, and so does each during a merge. With
 * `followsFolder`, every tool gets a launcher, which goes by the folder that it is called in.
 */
export async function toolFolders(session: Session, followsFolder = false): Promise<string[]> {
  const folders: string[] = [];
  for (const declaration of readTools(session.project)) {
    // What keeps a tool from running is said when it is called.
    const cached = await resolveTool(session, declaration)
      .then(({ release }) => findCached(session, release))
      .catch((error) =>
        hasCode(error, 'LOCK_OUTDATED', 'LOCK_INVALID', 'PLATFORM_UNSUPPORTED', 'HASH_MISMATCH')
          ? undefined
          : Promise.reject(error),
      );
    folders.push(
      cached && !followsFolder && session.inputs.conflicts.size === 0
        ? join(cached.entry.folder, TOOL_COMMAND_FOLDER)
        : writeLaunchers(session, declaration.commands, followsFolder ? '.' : declaration.manifest.folder),
    );
  }
  return folders;
}

/** A folder of launchers for the tools that a workspace's members declare. Each goes by the package whose script calls it. */
export async function memberToolFolders(session: Session, members: readonly string[]): Promise<string[]> {
  const manifests = await Promise.all(members.map((folder) => readManifest(session.inputs, folder)));
  const commands = manifests
    .flatMap((manifest) => (manifest ? toolsIn(manifest) : []))
    .flatMap((tool) => tool.commands);
  return commands.length > 0 ? [writeLaunchers(session, [...new Set(commands)], SCRIPTS_PACKAGE)] : [];
}

/** Downloads the project's tool that has that command, if it declares one. */
export async function installProjectTool(
  session: Session,
  name: string,
): Promise<{ resolution: Resolution; file: string } | undefined> {
  const find = async (side: Session): Promise<Resolution | undefined> => {
    const declaration = readTools(side.project).find((tool) => tool.commands.includes(name));
    return declaration && resolveTool(side, declaration);
  };
  const resolution = await onBothSides(session, find, (found) =>
    found ? `${found.release.name} ${referenceOf(found.release)}` : '',
  );
  if (!resolution) return undefined;
  return {
    resolution,
    file: fileOf((await installResolved(session, resolution, 'any-cache')).entry, name).file,
  };
}

/** `project` is the folder that the launchers look for the tool in. */
function writeLaunchers(session: Session, commands: readonly string[], project: string): string {
  const start = [session.inputs.ownNode().file, distFile('project-tool.js'), project];
  const key = fingerprint(JSON.stringify([start, commands]));
  const folder = join(writableRoot(session, 'any-cache').root, STARTUP_FOLDER, TOOL_LAUNCHERS, key);
  for (const command of commands) {
    const [path, words] = [join(folder, IS_WINDOWS ? `${command}.cmd` : command), [...start, command]];
    const text = IS_WINDOWS
      ? renderCmdLine(words, folder)
      : `#!/bin/sh\nexec ${words.map(shellQuote).join(' ')} "$@"\n`;
    try {
      makeFolder(folder);
      writeAtomically(path, text, 0o755);
    } catch (error) {
      throw writeFailure(path, error);
    }
    session.inputs.isFile(path);
  }
  return folder;
}
