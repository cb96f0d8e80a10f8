import { PackbridgeError } from '../base/error.js';
import { editManifest, saveText } from '../project/edit.js';
import type { VersionPin } from './version-pin.js';

/** Changes a pin's value, and no other byte of its file. */
export async function writeVersion({ location, path, specs }: VersionPin, version: string): Promise<void> {
  if (!location) {
    const message = `The version of ${specs[0].name} in ${path} is written in a way that packbridge cannot edit.`;
    throw new PackbridgeError('FILE_UNWRITABLE', message, `Set it to "${version}" by hand.`);
  }
  if ('manifest' in location) return editManifest(location.manifest, [[location.field, version]]);
  const { content, start, end } = location;
  const prefix = /^v\d/.test(content.text.slice(start)) && /^\d/.test(version) ? 'v' : '';
  return saveText(path, {
    ...content,
    text: content.text.slice(0, start) + prefix + version + content.text.slice(end),
  });
}
