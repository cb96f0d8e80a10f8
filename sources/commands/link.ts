import { Option } from 'clipanion';
import { listLinks, setLink } from '../api/link.js';
import { PackbridgeError } from '../base/error.js';
import type { Manual } from '../terminal/manual.js';
import { printable } from '../terminal/style.js';
import { BaseCommand, jsonOption } from './command.js';

export class LinkCommand extends BaseCommand {
  static override paths = [['link']];
  static manual: Manual = {
    group: 'Runtimes',
    operands: '[<runtime>@<name> [folder|version]]',
    summary: 'Give a name to a local build, or to a version',
    details: 'The name then works wherever a version does. Without arguments, it lists your links.',
    examples: [
      ['Name a Node that you built', 'link node@dev ~/src/node/out/Release'],
      ['Make an alias', 'link node@work 22.12.0'],
      ['Remove it', 'link --remove node@work'],
    ],
  };

  remove = Option.Boolean('--remove', false, { description: 'Remove the link' });
  json = jsonOption();
  name = Option.String({ name: 'runtime@name', required: false });
  target = Option.String({ name: 'target', required: false });

  async execute(): Promise<void> {
    const { name, target, remove } = this;
    if (remove ? !name || target : name && !target) {
      throw new PackbridgeError(
        'USAGE',
        '`link` takes a name with a folder or version, or with --remove a name alone.',
        'For example: packbridge link node@work 22',
      );
    }
    const links = await this.inSession((session) =>
      name ? setLink(session, name, target) : Promise.resolve(listLinks(session)),
    );
    if (links.length === 0) this.print('There are no links.');
    this.printTable(links.map((link) => [link.name, printable('file' in link ? link.file : link.version)]));
    this.printJson({ links });
  }
}
