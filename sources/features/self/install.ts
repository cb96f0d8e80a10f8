import { spawnSync } from 'node:child_process';
import { readFileSync, symlinkSync } from 'node:fs';
import { cp } from 'node:fs/promises';
import { basename, dirname, join, relative } from 'node:path';
import { type Environment, IS_WINDOWS, searchPath } from '../../base/environment.js';
import { PackbridgeError } from '../../base/error.js';
import { makeFolder, remove, rename, viaTemporaryFile, writeFailure } from '../../base/files.js';
import { Inputs } from '../../base/inputs.js';
import { distFile, PACKAGE_ROOT, VERSION } from '../../base/installation.js';
import { digString, parseObject } from '../../base/json.js';
import { programsOnPath } from '../../base/programs.js';
import { fileSize, realPath, statOf, visibleNamesIn } from '../../base/stat.js';
import { warn } from '../../config/context.js';
import { globalPackages, nodePrefix, TOOLING_PACKAGES } from '../../config/npm-layout.js';
import { releaseId } from '../../download/registry/release.js';
import { isOnPath, isSameFolder, pathAdvice, perUserFolder } from '../../launch/shims/folder.js';
import { currentPackage, dataFolder, ownDataFolder, ownNode } from '../../launch/shims/own-installation.js';
import { addToProfiles } from '../../launch/shims/profile.js';
import { ALL_COMMANDS } from '../../launch/shims/selection.js';
import { commandOfShim, writeShim } from '../../launch/shims/write.js';
import type { Session } from '../../resolve/session.js';
import { discard, withLock, withStaging } from '../../store/install/staging.js';
import { enableShims, shimStyle } from '../enabling.js';
import { installOwnNode } from './own-node.js';

export interface SelfInstalled {
  readonly version: string;
  readonly folder: string;
  /** `packbridge`, and the shims that were carried over. */
  readonly shims: string[];
}

interface SelfInstallOptions {
  /** Whether the shell's start-up file may be changed to put the commands on PATH. */
  readonly modifyPath?: boolean;
}

const PACKAGE_FILES = ['package.json', 'dist', 'docs', 'shims', 'README.md', 'LICENSE'];

/**
 * Copies this packbridge to the user's data folder. Each part is staged and appears by one rename, and the link that
 * shims go through moves last, so an interruption leaves the earlier state working.
 */
export async function selfInstall(session: Session, options: SelfInstallOptions): Promise<SelfInstalled> {
  assertWhole(PACKAGE_ROOT);
  const data = dataFolder(session.env);
  const isInstalled = ownDataFolder() === realPath(data) && realPath(currentPackage(data)) === PACKAGE_ROOT;
  try {
    makeFolder(join(data, 'versions'));
    await withLock(data, 'install', session.signal, async () => {
      await installOwnNode(session, data);
      if (!isInstalled) switchTo(data, await copyPackage(data), session.env);
    });
  } catch (error) {
    throw writeFailure(data, error);
  }
  if (isInstalled) return { version: VERSION, folder: data, shims: await writeCommands(session, options) };
  if (!ownDataFolder()) warnOfGlobalPackages(session);
  // The copy writes the shims, since they point at whichever packbridge writes them.
  return runSelfInstall(session, data, currentPackage(data), options);
}

/** Fails if a copy of packbridge lacks a file that it runs on. */
export function assertWhole(root: string, label = root): void {
  const missing = filesOf(root).find((route) => !fileSize(join(root, route)));
  if (missing)
    throw new PackbridgeError(
      'LAUNCH_FAILED',
      `${label} is no whole packbridge: it lacks ${missing}.`,
      'Nothing was changed. Install from another copy.',
    );
}

/** The build lists its files. Releases before 1.3 have no such list, and all have the files that are named here. */
function filesOf(root: string): string[] {
  const launchers = ['ask-node', 'commands', 'programs', 'search'].map((name) => `dist/launcher/${name}.sh`);
  const listed = new Inputs()
    .text(join(root, 'dist', 'files.txt'))
    .split('\n')
    .filter(Boolean);
  return listed.length > 0
    ? listed
    : ['shims/shim.sh', 'dist/launcher.sh', ...(statOf(join(root, 'dist', 'launcher')) ? launchers : [])];
}

/** Has another copy of packbridge install itself, and passes on what it says. */
export function runSelfInstall(
  session: Session,
  data: string,
  root: string,
  { modifyPath }: SelfInstallOptions,
): SelfInstalled {
  const output = runCli(data, root, session.env, [
    'self',
    'install',
    '--json',
    ...(modifyPath ? ['--modify-path'] : []),
  ]);
  for (const [, message = ''] of output.stderr.matchAll(/^packbridge: warning: (.*)$/gm))
    warn(session, message);
  const result = parseObject(output.stdout);
  if (result && !result.error) return result as unknown as SelfInstalled;
  const message =
    digString(result, 'error', 'message') ??
    `The copy in ${root} does not start: ${output.stderr.trim().split('\n')[0]}`;
  throw new PackbridgeError(
    'LAUNCH_FAILED',
    message,
    digString(result, 'error', 'hint') ?? 'What was installed before is unchanged. Try another release.',
  );
}

function runCli(
  data: string,
  root: string,
  env: Environment,
  args: string[],
): { stdout: string; stderr: string } {
  const { stdout, stderr, error } = spawnSync(ownNode(data), [join(root, 'dist', 'packbridge.js'), ...args], {
    env: { ...env, NODE_OPTIONS: undefined, NO_COLOR: '1' },
    stdio: ['ignore', 'pipe', 'pipe'],
    encoding: 'utf8',
    timeout: 300_000,
  });
  return { stdout: stdout ?? '', stderr: error?.message ?? stderr };
}

async function copyPackage(data: string): Promise<string> {
  const id = readFileSync(distFile('build-id'), 'utf8')
    .trim()
    .replace(/[^\w.+-]+/g, '-');
  const target = join(data, 'versions', id);
  const isSame = (route: string): boolean =>
    fileSize(join(target, route)) !== undefined &&
    readFileSync(join(target, route)).equals(readFileSync(join(PACKAGE_ROOT, route)));
  if (filesOf(PACKAGE_ROOT).every(isSame)) return target;
  await withStaging(dirname(target), async (staging) => {
    for (const name of PACKAGE_FILES.filter((file) => statOf(join(PACKAGE_ROOT, file))))
      await cp(join(PACKAGE_ROOT, name), join(staging, name), { recursive: true });
    discard(target, dirname(target));
    rename(staging, target);
  });
  return target;
}

/** Keeps the version before, which running scripts may still be using, and drops those before that. */
function switchTo(data: string, version: string, env: Environment): void {
  const { stdout, stderr } = runCli(data, version, env, ['--version']);
  if (stdout.trim() !== VERSION) {
    throw new PackbridgeError(
      'LAUNCH_FAILED',
      `The copy in ${version} does not start: ${stderr.trim()}`,
      'Set XDG_DATA_HOME to a folder where programs may run.',
    );
  }
  const link = currentPackage(data);
  const kept = [version, realPath(link)].map((folder) => basename(folder));
  viaTemporaryFile(link, (temporary) => {
    symlinkSync(IS_WINDOWS ? version : relative(data, version), temporary, 'junction');
    // Windows cannot rename onto a folder, and a junction is one. See `MOVEFILE_REPLACE_EXISTING` in
    // https://github.com/MicrosoftDocs/sdk-api/blob/01397c928b/sdk-api-src/content/winbase/nf-winbase-movefileexw.md
    if (IS_WINDOWS) remove(link);
  });
  const versions = dirname(version);
  for (const name of visibleNamesIn(versions))
    if (!kept.includes(name)) discard(join(versions, name), versions);
}

function warnOfGlobalPackages(session: Session): void {
  const prefix = nodePrefix(process.execPath);
  const packages = globalPackages(session.inputs, prefix).filter(
    ({ name }) => !TOOLING_PACKAGES.includes(name),
  );
  if (packages.length === 0) return;
  warn(
    session,
    `Global packages in ${prefix} go with that Node if you remove it. \`packbridge migrate\` takes over a version manager's. Otherwise, run this afterwards: npm install -g ${packages.map(releaseId).join(' ')}`,
  );
}

async function writeCommands(session: Session, { modifyPath }: SelfInstallOptions): Promise<string[]> {
  const { env } = session;
  const folder = perUserFolder(env);
  const folders = [folder, ...searchPath(env)].filter(
    (candidate) => !/[\\/]dist[\\/]bin[\\/]/.test(candidate),
  );
  const names = ALL_COMMANDS.filter((command) =>
    folders.some((candidate) => commandOfShim(join(candidate, command)) === command),
  );
  try {
    makeFolder(folder);
  } catch (error) {
    throw writeFailure(folder, error);
  }
  writeShim(folder, 'packbridge', shimStyle(env, folder));
  const { shims } =
    names.length > 0 ? await enableShims(session, { names, installDirectory: folder }) : { shims: [] };

  const [first] = programsOnPath(env, 'packbridge');
  if (modifyPath) await addToProfiles(session, folder);
  else if (!isOnPath(env, folder)) warn(session, `${folder} is not on PATH. ${pathAdvice(env, folder)}`);
  else if (first && !isSameFolder(dirname(first), folder))
    warn(
      session,
      `${first} comes earlier on PATH. Run \`packbridge disable --install-directory ${dirname(first)}\` and uninstall it, or: ${pathAdvice(env, folder, first)}`,
    );
  return [join(folder, 'packbridge'), ...shims];
}
