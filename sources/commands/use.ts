import { Option } from 'clipanion';
import { pinSpec } from '../api/pin.js';
import type { Pinned } from '../api/types.js';
import { parseSpec } from '../project/spec.js';
import type { Session } from '../resolve/session.js';
import { TOOL_NAMES } from '../tools/tool.js';
import type { Manual } from './command.js';
import { PinningCommand } from './pinning.js';

export class UseCommand extends PinningCommand {
  static override paths = [['use']];
  static manual: Manual = {
    group: 'Projects',
    operands: '<name[@version]>',
    summary: 'Pin a release in the project, and run its install',
    details:
      "It writes the exact version and its hash into the nearest manifest, or the workspace's root, and changes no other byte. Where there is no manifest, it creates one. The manager's install gets the earlier pin in `COREPACK_MIGRATE_FROM`.",
    examples: [
      ['Pin the newest pnpm 10', 'use pnpm@10'],
      ['Pin modern Yarn, and install nothing', 'use yarn@stable --no-install'],
      ['Pin Node', 'use node@22'],
    ],
    completes: TOOL_NAMES,
  };

  spec = Option.String({ name: 'spec' });

  protected pin(session: Session): Promise<Pinned> {
    return pinSpec(session, parseSpec(this.spec), this.hash);
  }
}
