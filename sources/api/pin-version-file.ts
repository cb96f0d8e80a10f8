import { join } from 'node:path';
import satisfies from 'semver/functions/satisfies.js';
import intersects from 'semver/ranges/intersects.js';
import { PackbridgeError } from '../base/error.js';
import { ancestors, isInside } from '../base/folders.js';
import { dig, digString } from '../base/json.js';
import { editText } from '../base/user-files.js';
import { linksPath } from '../cache/links.js';
import { editManifest, type FieldChange } from '../edit/manifest.js';
import { choosePinTarget } from '../edit/pin-target.js';
import { writeVersion } from '../edit/version-file.js';
import { formatSpec, type Spec } from '../project/spec.js';
import type { Release } from '../registry/release.js';
import { releaseId } from '../registry/release.js';
import { resolveLinkedBuild } from '../resolve/linked-build.js';
import { chooseNode } from '../resolve/node.js';
import { defaultReason } from '../resolve/runtime.js';
import type { Session } from '../resolve/session.js';
import { resolveSpec } from '../resolve/spec.js';
import { warn } from '../settings/context.js';
import type { Tool } from '../tools/tool.js';
import { findVersionPin, isRule, pinsIn, rangeOf } from '../version-files/find.js';
import { isOthersPin } from '../version-files/shared.js';
import type { VersionPin } from '../version-files/version-pin.js';
import { announce, installChosen } from './install.js';
import type { Pinned } from './types.js';

/** Writes an exact version where the project already keeps one, or else, for a runtime, in `devEngines.runtime`. */
export async function pinInVersionFile(
  session: Session,
  tool: Tool,
  spec: Spec,
  existing: VersionPin | undefined,
): Promise<Pinned> {
  const { name } = tool;
  const version = await chooseVersion(session, tool, spec, existing);
  if (existing) await writeVersion(session, tool, existing, version);
  const path = existing?.path ?? (await addPin(session, tool, { name, version }));
  if (tool.runtime && !session.inputs.enabledIn(name))
    warn(session, `Run \`packbridge enable ${name}\` to follow the pin.`);
  return {
    name,
    version,
    reference: version,
    path,
    ...(existing && { previous: formatSpec(existing.specs[0]) }),
  };
}

/**
 * The pin that `use` changes, even if it cannot be read. A range in the manifest stays as the rule if a file beside it
 * can hold the version. A file that other projects share is left alone.
 */
export async function editablePin(session: Session, tool: Tool): Promise<VersionPin | undefined> {
  const lenient = { ...session, keepsInvalidPins: true };
  const pin = await findVersionPin(lenient, tool);
  if (!pin || isOthersPin(session, pin.folder)) return undefined;
  if (!isRule(pin)) return pin;
  for await (const other of pinsIn(lenient, pin.folder, tool))
    if (other.kind !== 'engines') return { ...other, rule: pin };
  return pin;
}

async function chooseVersion(
  session: Session,
  tool: Tool,
  spec: Spec,
  existing: VersionPin | undefined,
): Promise<string> {
  if (resolveLinkedBuild(session, spec, defaultReason(linksPath(session)))) {
    warn(session, `${formatSpec(spec)} is a link of yours, so colleagues need one of that name too.`);
    return spec.value;
  }
  const rule = existing?.rule && rangeOf(tool, existing.rule);
  const within = rule && (spec.kind !== 'range' || intersects(rule, spec.value)) ? rule : undefined;
  const node = spec.kind === 'any' && !tool.runtime ? await chooseNode(session) : undefined;
  const release = await resolveSpec(session, spec, { fresh: true, within, node });
  if (rule && !satisfies(release.version, rule, { includePrerelease: true })) {
    const message = `${releaseId(release)} does not match ${existing.rule?.where}, which asks for ${rule}.`;
    throw new PackbridgeError(
      'DEV_ENGINES_MISMATCH',
      message,
      'Change that range first, or choose a version in it.',
    );
  }
  announce(session, release);
  await installChosen(session, release);
  return release.version;
}

/** A project of the runtime's own kind, such as one with a `deno.json`, gets a version file and no `package.json`. */
async function addPin(session: Session, { runtime }: Tool, release: Release): Promise<string> {
  const { inputs, project } = session;
  const { projectFiles = [], versionFiles = [] } = runtime ?? {};
  const own = [...ancestors(inputs.cwd)].find((folder) =>
    projectFiles.some((name) => inputs.isFile(join(folder, name))),
  );
  const [nearest] = project.manifests();
  if (own && versionFiles[0] && !isOthersPin(session, own) && (!nearest || isInside(nearest.folder, own))) {
    const path = join(own, versionFiles[0]);
    await editText(path, (text) => `${text}${/[^\n]$/.test(text) ? '\n' : ''}${release.version}\n`);
    return path;
  }
  const manifest = await choosePinTarget(session, project);
  await editManifest(manifest.path, ({ data }) => [
    runtimeChange(dig(data, 'devEngines', 'runtime'), release),
  ]);
  return manifest.path;
}

/** Entries for other runtimes stay, with this one as one more alternative. Without `onFail`, npm would refuse any other version. */
function runtimeChange(runtime: unknown, { name, version }: Release): FieldChange {
  const field = ['devEngines', 'runtime'];
  if (!runtime) return [field, { name, version, onFail: 'warn' }];
  const entries: unknown[] = [runtime].flat();
  const index = entries.findIndex((entry) => digString(entry, 'name') === name);
  if (index === -1) return [[...field, entries.length], { name, version, onFail: 'warn' }];
  return [[...field, ...(Array.isArray(runtime) ? [index] : []), 'version'], version];
}
