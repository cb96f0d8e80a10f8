import { Option } from 'clipanion';
import { installGlobally } from '../api/install.js';
import { pinSpec } from '../api/pin.js';
import type { Installed } from '../api/types.js';
import { parseSpec } from '../project/spec.js';
import type { Session } from '../resolve/session.js';
import type { Manual } from '../terminal/manual.js';
import { getTool, TOOL_NAMES } from '../tools/tool.js';
import { PinningCommand } from './pinning.js';

export class UseCommand extends PinningCommand {
  static override paths = [['use']];
  static manual: Manual = {
    group: 'Projects',
    operands: '<name[@version]>…',
    summary: 'Pin a release in the project, and run its install',
    details:
      "It writes the exact version and its hash into the nearest manifest, or the workspace's root, and changes no other byte. Where there is no manifest, it creates one. A version that lives in a file such as `.nvmrc` is changed there, and `packbridge.lock` is kept current. The manager's install gets the earlier pin in `COREPACK_MIGRATE_FROM`.",
    examples: [
      ['Pin the newest pnpm 10', 'use pnpm@10'],
      ['Pin modern Yarn, and install nothing', 'use yarn@stable --no-install'],
      ['Pin Node and pnpm', 'use node@22 pnpm@10'],
    ],
    completes: TOOL_NAMES,
  };

  global = Option.Boolean('-g,--global', false, {
    description: 'Make it your default instead, as `install -g` does',
  });
  specs = Option.Rest({ required: 1 });

  async execute(): Promise<number> {
    if (this.global) {
      const install = (session: Session): Promise<Installed[]> =>
        installGlobally(session, this.specs, { activate: true });
      this.printJson({ releases: await this.inSession(install, (id) => `Installing ${id}...`) });
      return 0;
    }
    const specs = this.specs.map((text) => parseSpec(text));
    // A name that is unknown stops the command before the first pin is written.
    for (const { name, kind } of specs) if (kind !== 'url') getTool(name);
    const { pinned, status } = await this.pinAndInstall(specs, (session, spec) =>
      pinSpec(session, spec, this.hash),
    );
    this.printJson(pinned.length > 1 ? { pins: pinned } : pinned[0]);
    return status;
  }
}
