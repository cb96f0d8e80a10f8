import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileSize } from '../../base/stat.js';
import { executablePackage, type Platform } from '../../config/catalog/platform.js';
import type { Executable } from '../../config/catalog/tool.js';

/** What Node's name for a processor leaves out. */
interface Processor {
  readonly hasAvx2: boolean;
  /** An x64 process that Rosetta translates for Apple Silicon. */
  readonly isTranslated: boolean;
}

/** Runs a program, and gives its output, or nothing if it failed. */
type Query = (file: string, ...args: string[]) => string | undefined;

const USUAL: Processor = { hasAvx2: true, isTranslated: false };

/** 40 is `PF_AVX2_INSTRUCTIONS_AVAILABLE`. */
const WINDOWS_AVX2 = `(Add-Type -Name Cpu -PassThru -MemberDefinition '[DllImport("kernel32")] public static extern bool IsProcessorFeaturePresent(int f);')::IsProcessorFeaturePresent(40)`;

/** The packages that may hold the executable for a platform, the best first. */
export function candidatePackages(
  executable: Executable,
  platform: Platform,
  { hasAvx2, isTranslated }: Processor = processorFor(executable, platform),
): string[] {
  const own = executablePackage(executable, platform);
  const better =
    executable.leavesRosetta && isTranslated
      ? executablePackage(executable, { ...platform, arch: 'arm64' })
      : executable.withoutAvx2 && !hasAvx2 && own && own + executable.withoutAvx2;
  return [better, own].filter((name) => typeof name === 'string');
}

/** Asks an x64 system about its processor. One that does not answer is taken for a usual one. */
export function inspectProcessor(os: string, query: Query = run): Processor {
  if (os === 'win32') {
    const encoded = Buffer.from(WINDOWS_AVX2, 'utf16le').toString('base64');
    const answer = query('powershell.exe', '-NoProfile', '-NonInteractive', '-EncodedCommand', encoded);
    return { ...USUAL, hasAvx2: answer !== 'False' };
  }
  if (os === 'darwin') {
    const read = (name: string): string | undefined => query('/usr/sbin/sysctl', '-n', name);
    return {
      hasAvx2: read('hw.optional.avx2_0') !== '0',
      isTranslated: read('sysctl.proc_translated') === '1',
    };
  }
  const features = fileSize('/proc/cpuinfo') === undefined ? 'avx2' : readFileSync('/proc/cpuinfo', 'utf8');
  return { ...USUAL, hasAvx2: /\bavx2\b/.test(features) };
}

function processorFor({ withoutAvx2, leavesRosetta }: Executable, { os, arch }: Platform): Processor {
  const isHost = os === process.platform && arch === process.arch;
  return isHost && arch === 'x64' && (withoutAvx2 || leavesRosetta) ? inspectProcessor(os) : USUAL;
}

function run(file: string, ...args: string[]): string | undefined {
  const { status, stdout } = spawnSync(file, args, { encoding: 'utf8', timeout: 10_000, windowsHide: true });
  return status === 0 ? stdout.trim() : undefined;
}
