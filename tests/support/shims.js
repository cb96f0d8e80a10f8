import { bundledName } from '../../sources/config/catalog/tool.ts';
import { commandsFor, NODE_COMPANIONS } from '../../sources/launch/shims/selection.ts';
import { chooseShell, shimText, writeShim } from '../../sources/launch/shims/write.ts';

let shell;

/** Writes what `enable` would, without the programs that it starts to try the shell and the `node` shim. */
export function placeShims(box, names) {
  shell ??= chooseShell(box.bin);
  const style = { shell, powershell: false, env: box.env };
  const commands = commandsFor(names);
  if (commands.includes('node')) {
    // `writeShim` tries only a `node` shim that it has changed.
    box.write(`${box.bin}/node`, shimText(box.bin, 'node', style), 0o755);
    for (const command of NODE_COMPANIONS) writeShim(box.bin, command, style, bundledName(command));
  }
  for (const command of commands) writeShim(box.bin, command, style);
}
