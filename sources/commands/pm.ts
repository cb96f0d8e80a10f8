import { Option } from 'clipanion';
import { projectManager } from '../api/project.js';
import { sessionOptions } from '../api/session.js';
import { decide } from '../launch/decide.js';
import type { Manual } from '../terminal/manual.js';
import { BaseCommand } from './command.js';

export class PmCommand extends BaseCommand {
  static override paths = [['pm']];
  static manual: Manual = {
    group: 'Projects',
    operands: '<args…>',
    summary: 'Run whichever manager the project uses',
    details:
      'It goes by the pin, and else by the lockfile. Every argument is passed on as it is, `--help` too.',
    examples: [['Install, in any project', 'pm install']],
  };

  args = Option.Proxy();

  async execute(): Promise<void> {
    const spec = await this.inSession(async (session) => projectManager(session));
    const { args } = this;
    this.context.launch({
      plan: await decide(sessionOptions(this.callOptions()), { command: spec.name, spec }, args),
      args,
    });
  }
}
