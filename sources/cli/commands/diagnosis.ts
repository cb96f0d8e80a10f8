// The commands that say what runs, and what is wrong.

import { Option } from 'clipanion';
import { isEnum } from 'typanion';
import { groupBy } from '../../base/collections.js';
import { SEVERITIES } from '../../download/registry/advisories.js';
import { releaseId } from '../../download/registry/release.js';
import type { AuditFinding } from '../../features/audit/audit.js';
import { audit } from '../../features/audit/audit.js';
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

export class AuditCommand extends BaseCommand {
  static override paths = [['audit']];
  static manual: Manual = {
    group: 'Diagnosis',
    summary: 'Check the manager and the runtimes for advisories and ends of life',
    details:
      "It covers what the project and its members pin, and outside a project your defaults. It exits with 1 for a finding at or above the level, and if a source fails. For the project's dependencies, run the manager's own audit.",
    examples: [['Fail CI only for serious findings', 'audit --audit-level high']],
  };

  level = Option.String('--audit-level', 'low', {
    description: 'The least severity that fails: info, low (the default), moderate, high, critical or none',
    validator: isEnum([...SEVERITIES, 'none'] as const),
  });
  json = jsonOption();

  async execute(): Promise<number> {
    const { bold, dim, red, yellow } = this.context.style;
    const { findings, checked, notChecked } = await this.inSession(audit);
    const levels: readonly string[] = [...SEVERITIES, 'none'];
    const fails = ({ severity }: AuditFinding): boolean =>
      levels.indexOf(severity) >= levels.indexOf(this.level);
    const heading = ({ name, version, path }: AuditFinding): string =>
      printable(`${name}@${version}${path ? `, in ${path}` : ''}`);

    for (const [title, own] of groupBy(findings, heading)) {
      const { fix } = own[0] ?? {};
      const rows = own.flatMap((finding) => [
        [(fails(finding) ? red : yellow)(finding.severity), finding.title],
        ...(finding.url ? [['', dim(finding.url)]] : []),
      ]);
      this.print(bold(title));
      this.printTable(
        [...rows, ['fix', fix ? printable(fix.command) : 'No published release is free of findings.']],
        2,
      );
      this.print('');
    }
    for (const { name, version, reason } of notChecked)
      this.print(printable(`Not checked: ${name}@${version}. ${reason}`));
    const releases = [...new Set(checked.map(releaseId))].join(', ');
    const count = findings.length === 1 ? '1 finding' : `${findings.length || 'No'} findings`;
    this.print(
      releases
        ? `${count} in ${releases}.`
        : 'No release that packbridge chooses runs here, so none was checked.',
    );
    const isClean = !findings.some(fails);
    this.printJson({ ok: isClean, findings, checked, notChecked });
    return isClean ? 0 : 1;
  }
}
