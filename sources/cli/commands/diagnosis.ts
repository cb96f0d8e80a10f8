// The commands that say what runs, and what is wrong.

import { Option } from 'clipanion';
import { diagnose } from '../../features/doctor/doctor.js';
import { gatherInfo } from '../../features/info.js';
import { locateCommand } from '../../features/which.js';
import { TOOL_COMMANDS } from '../../launch/shims/selection.js';
import { printable } from '../terminal/layout.js';
import type { Manual } from '../terminal/manual.js';
import { BaseCommand, jsonOption } from './command.js';

export class InfoCommand extends BaseCommand {
  static override paths = [['info']];
  static manual: Manual = {
    group: 'Diagnosis',
    summary: 'Show what runs here and why, and where each setting comes from',
    details: 'It downloads no release, and prints no secret.',
    examples: [['Explain this folder', 'info']],
  };

  json = jsonOption();

  async execute(): Promise<void> {
    const { bold, dim } = this.context.style;
    const info = await this.inSession(gatherInfo);
    this.printJson(info);
    this.printTable([
      [bold('packbridge'), `${info.packbridge}, on Node ${info.node}`],
      [bold('cache'), info.cache],
      [bold('project'), info.project?.path ?? 'none'],
    ]);
    this.print('', bold('Runs here'));
    if (info.releases.length + info.unresolved.length === 0)
      this.print('  Nothing is pinned or cached. The first run of a manager takes its latest release.');
    this.printTable(
      [
        ...info.releases.map(({ name, version, reason, folder }) => [
          `${name}@${version}`,
          `because ${printable(reason.text)}${folder ? '' : ` ${dim('(not downloaded yet)')}`}`,
        ]),
        ...info.unresolved.map(({ name, message, hint }) => [name, printable(`${message} ${hint}`)]),
      ],
      2,
    );
    if (info.notFollowed.length > 0) this.print('', bold('Pinned, but not followed'));
    this.printTable(
      info.notFollowed.map(({ name, pin, path, hint }) => [
        printable(`${name}@${pin}`),
        printable(`in ${path}. ${hint}`),
      ]),
      2,
    );
    this.print('', bold('Settings'));
    this.printTable(
      info.settings.map(({ name, value, origin }) => [
        name,
        `${printable(value) || '""'} ${dim(`(${origin})`)}`,
      ]),
      2,
    );
  }
}

export class WhichCommand extends BaseCommand {
  static override paths = [['which']];
  static manual: Manual = {
    group: 'Diagnosis',
    operands: '<command[@version]>',
    summary: 'Print the file that a command runs here',
    details: 'The release is downloaded first if it is not cached.',
    examples: [["Find the project's pnpm", 'which pnpm']],
    completes: TOOL_COMMANDS,
  };

  json = jsonOption();
  command = Option.String({ name: 'command' });

  async execute(): Promise<void> {
    const found = await this.inSession((session) => locateCommand(session, this.command));
    this.print(found.path);
    this.printJson(found);
  }
}

export class DoctorCommand extends BaseCommand {
  static override paths = [['doctor']];
  static manual: Manual = {
    group: 'Diagnosis',
    summary: 'Look for problems, and say how to fix each',
    details:
      'It checks the shims, the pin against the lockfile, the cache, the registry and its login, and Node against `engines`. It exits with 1 if it finds a problem.',
    examples: [['Check this machine and project', 'doctor']],
  };

  json = jsonOption();

  async execute(): Promise<number> {
    const { green, yellow, red } = this.context.style;
    const labels = { ok: green('ok'), note: yellow('note'), problem: red('problem') };
    const findings = await this.inSession(diagnose);
    const isHealthy = findings.every(({ level }) => level !== 'problem');
    this.printTable(
      findings.flatMap(({ level, message, remedy }) => [
        [labels[level], printable(message)],
        ...(remedy ? [['', printable(remedy)]] : []),
      ]),
    );
    this.printJson({ ok: isHealthy, findings });
    return isHealthy ? 0 : 1;
  }
}
