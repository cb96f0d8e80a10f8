import { PackbridgeError } from '../../base/error.js';
import { Inputs } from '../../base/inputs.js';
import { encodeText } from '../../base/text.js';
import { editFile } from '../../base/user-files.js';
import type { Tool } from '../../config/catalog/tool.js';
import type { Context } from '../../config/context.js';
import { placesIn } from '../places/find.js';
import type { Place } from '../places/place.js';
import { withFields } from './manifest.js';

/** Changes a pin's value, and no other byte of its file. The pin is looked up again, since the file may have changed. */
export async function writeVersion(context: Context, tool: Tool, pin: Place, version: string): Promise<void> {
  const { path } = pin;
  await editFile(path, async () => {
    const now = { ...context, inputs: new Inputs({ env: context.env, cwd: pin.folder }), report: () => {} };
    for await (const { path: other, kind, locate } of placesIn(now, pin.folder, tool)) {
      const location = other === path && kind === pin.kind && locate?.(0);
      if (!location) continue;
      if ('manifest' in location) return withFields(location.manifest, [[location.field, version]]);
      const { content, start, end } = location;
      const prefix = /^v\d/.test(content.text.slice(start)) && /^\d/.test(version) ? 'v' : '';
      return encodeText({
        ...content,
        text: content.text.slice(0, start) + prefix + version + content.text.slice(end),
      });
    }
    const message = `The version of ${tool.name} in ${path} has just been removed, or is written in a way that packbridge cannot edit.`;
    throw new PackbridgeError('FILE_UNWRITABLE', message, `Set it to "${version}" by hand.`);
  });
}
