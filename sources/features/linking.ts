import { dirname, join, resolve } from 'node:path';
import { IS_WINDOWS } from '../base/environment.js';
import { PackbridgeError } from '../base/error.js';
import { makeFolder, writeAtomically, writeFailure } from '../base/files.js';
import { Inputs } from '../base/inputs.js';
import { isShim } from '../base/programs.js';
import { isProgram, realPath } from '../base/stat.js';
import { findRuntime, RUNTIMES, type Runtime } from '../config/catalog/tool.js';
import { formatSpec, parseSpec } from '../project/manifest/spec.js';
import { namesNoVersion, rangeOf } from '../project/places/place.js';
import type { Session } from '../resolve/session.js';
import { resolveSpec } from '../resolve/spec.js';
import {
  findLink,
  LINKS_FORMAT,
  linksPath,
  type RuntimeLink,
  readLinks,
  versionOfBuild,
} from '../store/cache/links.js';
import { withLock } from '../store/install/staging.js';

type NamedLink = { readonly name: string } & RuntimeLink;

export function listLinks(session: Session): NamedLink[] {
  return Object.entries(readLinks(new Inputs(), linksPath(session))).map(([name, link]) => ({
    name,
    ...link,
  }));
}

/** Points a name at a folder or a version, or without a target removes it. Gives the links as they then are. */
export async function setLink(
  session: Session,
  text: string,
  target: string | undefined,
): Promise<NamedLink[]> {
  const { runtime, name } = parseLinkName(text);
  const link = target === undefined ? undefined : await linkTo(session, runtime, target);
  const path = linksPath(session);
  try {
    makeFolder(dirname(path));
    await withLock(dirname(path), 'links', session.signal, async () => {
      const links = readLinks(new Inputs(), path);
      if (!link && !links[name])
        throw new PackbridgeError('NOT_FOUND', `There is no link ${name}.`, '`packbridge link` lists them.');
      writeAtomically(
        realPath(path),
        `${JSON.stringify({ format: LINKS_FORMAT, links: { ...links, [name]: link } }, null, 2)}\n`,
      );
    });
  } catch (error) {
    throw writeFailure(path, error);
  }
  return listLinks(session);
}

function parseLinkName(text: string): { runtime: Runtime; name: string } {
  const spec = parseSpec(text);
  const runtime = findRuntime(spec.name);
  const isTaken =
    runtime &&
    (namesNoVersion(spec) ||
      /^(lts[/-]|latest$|canary$)/i.test(spec.value) ||
      rangeOf({ specs: [spec] }) !== undefined);
  if (runtime && spec.kind === 'tag' && !isTaken) return { runtime, name: formatSpec(spec) };
  throw new PackbridgeError(
    'SPEC_INVALID',
    `${JSON.stringify(text)} cannot be the name of a link.`,
    `Write one of ${RUNTIMES.map(({ name }) => name).join(', ')}, then "@" and a word that means no version yet, as in node@work.`,
  );
}

async function linkTo(session: Session, { name }: Runtime, target: string): Promise<RuntimeLink> {
  const path = resolve(session.inputs.cwd, target);
  const program = IS_WINDOWS ? `${name}.exe` : name;
  const file = [
    path,
    join(path, 'bin', program),
    join(path, program),
    join(path, 'out', 'Release', program),
  ].find(isProgram);
  if (file && !isShim(file)) {
    versionOfBuild(session, file);
    return { file };
  }
  if (file || (/[\\/]/.test(target) && !target.startsWith('lts/'))) {
    throw new PackbridgeError(
      'FILE_UNREADABLE',
      `There is no build of ${name} in ${path}.`,
      `Name the folder that has ${program} or bin/${program}.`,
    );
  }
  const spec = parseSpec(target.startsWith(`${name}@`) ? target : `${name}@${target}`);
  return findLink(session, spec) ?? { version: (await resolveSpec(session, spec)).version };
}
