// The commands that write and remove shims.

import { basename, dirname } from 'node:path';
import { Option } from 'clipanion';
import { IS_WINDOWS } from '../../base/environment.js';
import { disableShims, enableShims, shadowingShims } from '../../features/enabling.js';
import { profilesOf } from '../../launch/shims/profile.js';
import { SHIM_NAMES } from '../../launch/shims/selection.js';
import type { Manual } from '../terminal/manual.js';
import { BaseCommand, jsonOption } from './command.js';

export class EnableCommand extends BaseCommand {
  static override paths = [['enable']];
  static manual: Manual = {
    group: 'Shims',
    operands: '[name…]',
    summary: 'Put shims for yarn and pnpm on PATH',
    details:
      'Shims go next to `packbridge`, or into a folder of your own if that one cannot be written, or has a `node` of Homebrew or on macOS. Whatever they replace is kept for `disable`. Those for `npm`, `bun`, `node`, `deno` and `corepack` are written only when named. `node` brings `npm` and `npx` along, which then enforce no pin.',
    examples: [
      ['Enable yarn and pnpm', 'enable'],
      ['Add npm and Node', 'enable npm node'],
      ['Choose the folder', 'enable --install-directory ~/bin'],
    ],
    completes: SHIM_NAMES,
  };

  installDirectory = Option.String('--install-directory', { description: 'The folder for the shims' });
  powershell = Option.Boolean('--powershell', {
    description:
      'On Windows, write .ps1 shims whatever the execution policy says; --no-powershell writes none',
  });
  modifyPath = Option.Boolean('--modify-path', false, {
    description: "Put the shims first on PATH, in your shell's start-up files",
  });
  json = jsonOption();
  names = Option.Rest();

  async execute(): Promise<void> {
    const result = await this.inSession((session) => enableShims(session, this));
    const [first] = result.shims;
    // Corepack prints nothing, so only people get this line.
    if (first && this.context.columns)
      this.print(`Enabled ${result.shims.map((shim) => basename(shim)).join(', ')} in ${dirname(first)}`);
    if (this.modifyPath && !IS_WINDOWS)
      this.print(`PATH is set in ${profilesOf(this.context.env).join(' and ')}. Open a new shell.`);
    else if (this.context.columns && shadowingShims(this.context.env, result.shims).length > 0)
      this.print('Run `hash -r` in shells that are open: they may remember where these commands were.');
    this.printJson(result);
  }
}

export class DisableCommand extends BaseCommand {
  static override paths = [['disable']];
  static manual: Manual = {
    group: 'Shims',
    operands: '[name…]',
    summary: 'Remove shims, and restore what they replaced',
    details:
      "Without names, it removes all of packbridge's shims. It never removes another tool's file. Called as `corepack`, it does what Corepack's does: without names it removes those for yarn and pnpm, and it restores none of Corepack's links.",
    examples: [
      ['Remove every shim', 'disable'],
      ['Go back to the Node that was there', 'disable node'],
    ],
    completes: SHIM_NAMES,
  };

  installDirectory = Option.String('--install-directory', {
    description: 'The folder that the shims are in',
  });
  json = jsonOption();
  names = Option.Rest();

  async execute(): Promise<void> {
    const result = await this.inSession((session) => disableShims(session, this, this.context.isCorepack));
    const names = result.shims.map((shim) => basename(shim)).join(', ');
    if (this.context.columns) this.print(names ? `Disabled ${names}` : 'There were no shims to remove.');
    this.printJson(result);
  }
}
