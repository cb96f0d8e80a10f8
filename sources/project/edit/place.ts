import { sidesOf, unresolved } from '../../base/conflicts.js';
import { PackbridgeError } from '../../base/error.js';
import { dig, digString } from '../../base/json.js';
import { encodeText } from '../../base/text.js';
import type { Draft } from '../../base/user-files.js';
import type { Context } from '../../config/context.js';
import type { Manifest } from '../manifest/manifest.js';
import { readManifestFile } from '../manifest/manifest.js';
import { placesOfFolder } from '../places/list.js';
import type { Place } from '../places/place.js';
import { isOpen, isSamePlace } from '../places/place.js';
import type { FieldChange } from './manifest.js';
import { blankManifest, withFields } from './manifest.js';

/**
 * Sets one alternative of a place to a reference, such as `10.1.0+sha512.<hex>`, and changes no other byte. A place that
 * does not exist yet is added. `context` has to read through the draft. Says whether the file has changed.
 */
export function editPlace(
  context: Context,
  draft: Draft,
  place: Place,
  reference: string,
  alternative = 0,
): Promise<boolean> {
  return draft.edit(place.path, async (bytes) => {
    // Only one side has been read, and saving that would lose the other.
    if (bytes && sidesOf(bytes)) throw unresolved([place.path], 'so it is not edited');
    if (place.kind === 'packageManager')
      return inManifest(context, place, () => [['packageManager'], `${place.name}@${reference}`]);
    if (place.kind === 'runtime' && isOpen(place))
      return inManifest(context, place, (manifest) => runtimeEntry(manifest, place.name, reference));
    // The place is looked up again, since its file may have changed.
    const now = (await placesOfFolder(context, place.folder)).find((other) => isSamePlace(other, place));
    const location = now?.locate?.(alternative);
    if (location && 'manifest' in location) {
      const { manifest, field } = location;
      const old = field.reduce<unknown>(
        (value, key) => (value as Record<string, unknown> | undefined)?.[key],
        manifest.data,
      );
      return withFields(manifest, [[field, spelledLike(String(old), reference)]]);
    }
    if (location) {
      const { content, start, end } = location;
      const text =
        content.text.slice(0, start) +
        spelledLike(content.text.slice(start, end), reference) +
        content.text.slice(end);
      return encodeText({ ...content, text });
    }
    if (!now && isOpen(place)) return Buffer.from(`${reference}\n`);
    const message = `The version of ${place.name} in ${place.path} has just been removed, or is written in a way that packbridge cannot edit.`;
    throw new PackbridgeError('FILE_UNWRITABLE', message, `Set it to "${reference}" by hand.`);
  });
}

/** Keeps the `v` of `v22.1.0` and the `=` of `=22.1.0`. */
function spelledLike(old: string, reference: string): string {
  return (/^\d/.test(reference) ? (/^=?v?(?=\d)/.exec(old)?.[0] ?? '') : '') + reference;
}

async function inManifest(
  { inputs }: Context,
  { path, folder }: Place,
  change: (manifest: Manifest) => FieldChange,
): Promise<Buffer> {
  const manifest = (await readManifestFile(inputs, path)) ?? { ...blankManifest(folder), path };
  return withFields(manifest, [change(manifest)]);
}

/**
 * Entries for other runtimes stay, with this one as one more alternative. Without `onFail`, npm would refuse any other
 * version: https://github.com/npm/npm-install-checks/blob/2841ec8f9e/lib/dev-engines.js
 */
function runtimeEntry({ data }: Manifest, name: string, version: string): FieldChange {
  const [field, runtime] = [['devEngines', 'runtime'], dig(data, 'devEngines', 'runtime')];
  if (!runtime) return [field, { name, version, onFail: 'warn' }];
  const entries: unknown[] = [runtime].flat();
  const index = entries.findIndex((entry) => digString(entry, 'name') === name);
  if (index === -1) return [[...field, entries.length], { name, version, onFail: 'warn' }];
  return [[...field, ...(Array.isArray(runtime) ? [index] : []), 'version'], version];
}
