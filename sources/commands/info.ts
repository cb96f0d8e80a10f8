import { gatherInfo } from '../api/info.js';
import type { Manual } from '../terminal/manual.js';
import { printable } from '../terminal/style.js';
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
