import { basename } from 'node:path';
import { Option } from 'clipanion';
import { activate } from '../api/install.js';
import { DEFAULT_ARCHIVE, gather, writePack } from '../api/pack.js';
import type { Manual } from '../terminal/manual.js';
import { TOOL_NAMES } from '../tools/tool.js';
import { BaseCommand } from './command.js';

export class PrepareCommand extends BaseCommand {
  static override paths = [['prepare']];
  static manual: Manual = {
    group: 'Older names',
    operands: '[name[@version]…]',
    summary: 'Cache releases, as `install -g` and `pack` do',
    examples: [['Cache pnpm 10, and make it the default', 'prepare pnpm@10 --activate']],
    completes: TOOL_NAMES,
  };

  activate = Option.Boolean('--activate', false, { description: 'Make each release the default' });
  output = Option.String('-o,--output', {
    tolerateBoolean: true,
    description: 'Also write corepack.tgz, or with -o=FILE that file',
  });
  json = Option.Boolean('--json', false, { description: "Print only the archive's path, as a JSON string" });
  specs = Option.Rest();

  async execute(): Promise<void> {
    const output = this.output === true ? DEFAULT_ARCHIVE : this.output;
    const packed = await this.inSession(
      async (session) => {
        const gathered = await gather(session, this.specs);
        if (this.activate)
          for (const { release, copies } of gathered)
            if (!release.tool) await activate(session, release, copies[0]);
        return output ? writePack(session, gathered, output) : undefined;
      },
      (id) => (this.activate ? `Preparing ${id} for immediate activation...` : `Preparing ${id}...`),
    );
    if (packed) this.print(`Packing the selected tools in ${basename(packed.path)}...`, 'All done!');
    this.printJson(packed?.path ?? null);
  }
}
