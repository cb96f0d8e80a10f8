import { Option } from 'clipanion';
import type { ProjectPin } from '../api/toolchain.js';
import type { Pinned } from '../api/types.js';
import { pinsToUpdate, previewUpdates, updatePin } from '../api/update.js';
import type { Session } from '../resolve/session.js';
import type { Manual } from '../terminal/manual.js';
import { NODE, TOOL_NAMES } from '../tools/tool.js';
import { PinningCommand } from './pinning.js';

export class UpCommand extends PinningCommand {
  static override paths = [['up']];
  static manual: Manual = {
    group: 'Projects',
    operands: '[name…]',
    summary: "Move the project's pins to the newest release of their line",
    details:
      "Without names, it moves the manager's. The line is the range in `devEngines`, or else the pin's major version. For another major, run `use`.",
    examples: [
      ['Update the pin, and install', 'up'],
      ['See where Node and pnpm would move', 'up node pnpm --dry-run'],
    ],
    completes: TOOL_NAMES,
  };

  dryRun = Option.Boolean('--dry-run', false, { description: 'Only say where each pin would move' });
  names = Option.Rest();

  async execute(): Promise<number> {
    if (this.dryRun) return this.preview();
    // All names are checked before the first pin moves. Node goes first, since a manager's install runs on it.
    const names = (await this.inSession((session) => pinsToUpdate(session, this.names))).map(
      ({ name }) => name,
    );
    const results = [];
    for (const name of names.sort((a, b) => Number(b === NODE.name) - Number(a === NODE.name))) {
      const update = async (session: Session): Promise<Pinned> =>
        updatePin(session, (await pinsToUpdate(session, [name]))[0] as ProjectPin, this.hash);
      results.push(await this.pinAndInstall(update));
    }
    const pins = results.map(({ pinned }) => pinned);
    this.printJson(this.names.length > 0 ? { pins } : pins[0]);
    return results.find(({ status }) => status !== 0)?.status ?? 0;
  }

  private async preview(): Promise<number> {
    const pins = await this.inSession((session) => previewUpdates(session, this.names));
    this.print(
      ...pins.map(({ name, current, wanted, path }) =>
        current === wanted
          ? `${name}@${current} is the newest of its line.`
          : `Would move ${name} from ${current} to ${wanted} in ${path}`,
      ),
    );
    this.printJson({ pins });
    return 0;
  }
}
