import { Option } from 'clipanion';
import type { ProjectPin } from '../api/toolchain.js';
import { pinsToUpdate, previewUpdates, updatePin } from '../api/update.js';
import type { Manual } from '../terminal/manual.js';
import { TOOL_NAMES } from '../tools/tool.js';
import { PinningCommand } from './pinning.js';

export class UpCommand extends PinningCommand {
  static override paths = [['up']];
  static manual: Manual = {
    group: 'Projects',
    operands: '[name…]',
    summary: "Move the project's pins to the newest release of their line",
    details:
      "Without names, it moves the manager's, or in a project that pins none, the runtimes'. The line is the range in `devEngines`, or else the pin's major version. For another major, run `use`.",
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
    // All names are checked before the first pin moves.
    const pins = await this.inSession((session) => pinsToUpdate(session, this.names));
    const { pinned, status } = await this.pinAndInstall(pins, async (session, { name }) =>
      updatePin(session, (await pinsToUpdate(session, [name]))[0] as ProjectPin, this.hash),
    );
    this.printJson(this.names.length > 0 || pinned.length > 1 ? { pins: pinned } : pinned[0]);
    return status;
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
