import { Option } from 'clipanion';
import { installGlobally } from '../api/install.js';
import { pinSpec } from '../api/pin.js';
import type { Installed } from '../api/types.js';
import { parseSpec } from '../project/spec.js';
import type { Session } from '../resolve/session.js';
import type { Manual } from '../terminal/manual.js';
import { TOOL_NAMES } from '../tools/tool.js';
import { PinningCommand } from './pinning.js';

export class UseCommand extends PinningCommand {
  static override paths = [['use']];
  static manual: Manual = {
    group: 'Projects',
    operands: '<name[@version]>',
    summary: 'Pin a release in the project, and run its install',
    details:
      "It writes the exact version and its hash into the nearest manifest, or the workspace's root, and changes no other byte. Where there is no manifest, it creates one. A version that lives in a file such as `.nvmrc` is changed there, and `packbridge.lock` is kept current. The manager's install gets the earlier pin in `COREPACK_MIGRATE_FROM`.",
    examples: [
      ['Pin the newest pnpm 10', 'use pnpm@10'],
      ['Pin modern Yarn, and install nothing', 'use yarn@stable --no-install'],
      ['Pin Node', 'use node@22'],
    ],
    completes: TOOL_NAMES,
  };

  global = Option.Boolean('-g,--global', false, {
    description: 'Make it your default instead, as `install -g` does',
  });
  spec = Option.String({ name: 'spec' });

  async execute(): Promise<number> {
    if (this.global) {
      const install = (session: Session): Promise<Installed[]> =>
        installGlobally(session, [this.spec], { activate: true });
      this.printJson({ releases: await this.inSession(install, (id) => `Installing ${id}...`) });
      return 0;
    }
    const { pinned, status } = await this.pinAndInstall((session) =>
      pinSpec(session, parseSpec(this.spec), this.hash),
    );
    this.printJson(pinned);
    return status;
  }
}
