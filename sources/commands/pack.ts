import { basename } from 'node:path';
import { Option } from 'clipanion';
import { packReleases } from '../api/pack.js';
import type { Manual } from '../terminal/manual.js';
import { TOOL_NAMES } from '../tools/tool.js';
import { BaseCommand } from './command.js';

export class PackCommand extends BaseCommand {
  static override paths = [['pack']];
  static manual: Manual = {
    group: 'Cache',
    operands: '[name[@version]…]',
    summary: 'Write releases to an archive, for machines without a network',
    details:
      'Without names, it packs what the project pins. `install -g` imports the archive. As in Corepack, each packed manager also becomes your default, unless `--platform` is given.',
    examples: [
      ["Pack the project's manager", 'pack'],
      ['Pack pnpm for two machines', 'pack pnpm@12 --platform linux-x64 --platform linux-arm64-musl'],
    ],
    completes: TOOL_NAMES,
  };

  output = Option.String('-o,--output', { description: 'The file to write; corepack.tgz by default' });
  platforms = Option.Array('--platform', {
    description: 'Pack native releases for <os>-<arch>[-musl]; may be repeated',
  });
  json = Option.Boolean('--json', false, { description: "Print only the archive's path, as a JSON string" });
  specs = Option.Rest();

  async execute(): Promise<void> {
    const { path } = await this.inSession(
      (session) => packReleases(session, this),
      (id) => `Adding ${id} to the cache...`,
    );
    this.print('', `Packing the selected tools in ${basename(path)}...`, 'All done!');
    this.printJson(path);
  }
}
