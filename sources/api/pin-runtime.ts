import { dirname, join } from 'node:path';
import { ancestors, isInside } from '../base/folders.js';
import { dig, digString } from '../base/json.js';
import { realPath, statOf } from '../base/stat.js';
import { ensureInstalled } from '../install/install.js';
import { editManifest, type FieldChange, saveText } from '../project/edit.js';
import type { Manifest } from '../project/manifest.js';
import { choosePinTarget } from '../project/pin-target.js';
import { findRuntimePin, type RuntimePin } from '../project/runtime-pin.js';
import { formatSpec, type Spec } from '../project/spec.js';
import type { Release } from '../registry/release.js';
import type { Session } from '../resolve/session.js';
import { resolveSpec } from '../resolve/spec.js';
import { warn } from '../settings/context.js';
import { userFolder } from '../settings/home.js';
import { isRuntimeEnabled } from '../shims/runtime-switch.js';
import type { Runtime } from '../tools/tool.js';
import { announce } from './install.js';
import type { Pinned } from './types.js';

/** Writes an exact version where the project already keeps one, or else in `devEngines.runtime`. */
export async function pinRuntime(session: Session, runtime: Runtime, spec: Spec): Promise<Pinned> {
  const existing = await projectsOwnPin(session, runtime);
  const release = await resolveSpec(session, spec, { fresh: true });
  const { name, version } = release;
  announce(session, release);
  await ensureInstalled(session, release, { destination: 'any-cache' });

  const path = existing
    ? await update(existing, version)
    : await add(await choosePinTarget(session, session.project), release);
  if (!isRuntimeEnabled(session.env, name))
    warn(
      session,
      `Run \`packbridge enable ${name}\` to follow the pin. npm refuses a project whose "devEngines" names another runtime than its own.`,
    );
  return {
    name,
    version,
    reference: version,
    path,
    ...(existing && { previous: formatSpec(existing.specs[0]) }),
  };
}

/** A file in the home folder, or outside the repository, serves other projects too, and is not this one's to change. */
async function projectsOwnPin(session: Session, runtime: Runtime): Promise<RuntimePin | undefined> {
  const pin = await findRuntimePin(session, runtime);
  if (!pin || dirname(pin.path) === session.cwd) return pin;
  const repository = [...ancestors(session.cwd)].find((folder) => statOf(join(folder, '.git')));
  const isShared =
    isInside(dirname(pin.path), realPath(userFolder(session.env))) ||
    (repository && !isInside(repository, pin.path));
  return isShared ? undefined : pin;
}

async function update(pin: RuntimePin, version: string): Promise<string> {
  if ('manifest' in pin) {
    await editManifest(pin.manifest, [[pin.field, version]]);
  } else {
    const { text } = pin.content;
    const prefix = /^v\d/.test(text.slice(pin.start)) ? 'v' : '';
    saveText(pin.path, {
      ...pin.content,
      text: text.slice(0, pin.start) + prefix + version + text.slice(pin.end),
    });
  }
  return pin.path;
}

async function add(manifest: Manifest, release: Release): Promise<string> {
  await editManifest(manifest, [runtimeChange(dig(manifest.data, 'devEngines', 'runtime'), release)]);
  return manifest.path;
}

/** Entries for other runtimes stay, with this one as one more alternative. */
function runtimeChange(runtime: unknown, { name, version }: Release): FieldChange {
  const field = ['devEngines', 'runtime'];
  if (!runtime) return [field, { name, version }];
  const entries: unknown[] = [runtime].flat();
  const index = entries.findIndex((entry) => digString(entry, 'name') === name);
  if (index === -1) return [[...field, entries.length], { name, version }];
  return [[...field, ...(Array.isArray(runtime) ? [index] : []), 'version'], version];
}
