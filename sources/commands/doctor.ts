import { diagnose } from '../doctor/doctor.js';
import type { Manual } from '../terminal/manual.js';
import { printable } from '../terminal/style.js';
import { BaseCommand, jsonOption } from './command.js';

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
