import { pinNewest } from '../api/pin.js';
import type { Pinned } from '../api/types.js';
import type { Session } from '../resolve/session.js';
import type { Manual } from './command.js';
import { PinningCommand } from './pinning.js';

export class UpCommand extends PinningCommand {
  static override paths = [['up']];
  static manual: Manual = {
    group: 'Projects',
    summary: "Move the project's pin to the newest release of its line",
    details:
      "The line is the range in `devEngines.packageManager`, or else the pin's major version. For another major, run `use`.",
    examples: [['Update the pin, and install', 'up']],
  };

  protected pin(session: Session): Promise<Pinned> {
    return pinNewest(session, this.hash);
  }
}
