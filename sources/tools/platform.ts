import { readFileSync } from 'node:fs';
import { PackbridgeError } from '../base/error.js';
import { fileSize } from '../base/stat.js';
import type { Executable } from './tool.js';

/** Spelled `<os>-<arch>[-musl]`, with Node's names. */
export interface Platform {
  readonly os: string;
  readonly arch: string;
  readonly musl: boolean;
}

const SYSTEMS = ['linux', 'darwin', 'win32', 'freebsd', 'netbsd', 'openbsd', 'android', 'aix', 'sunos'];
const PROCESSORS = ['x64', 'arm64', 'arm', 'ia32', 'ppc64', 's390x', 'riscv64', 'loong64'];

export async function hostPlatform(): Promise<Platform> {
  const musl = process.platform === 'linux' && (await import('detect-libc')).default.familySync() === 'musl';
  return { os: process.platform, arch: process.arch, musl };
}

export function parsePlatform(text: string): Platform {
  const [, os = '', arch = '', libc] = /^(\w+)-(\w+)(?:-(musl|glibc))?$/.exec(text) ?? [];
  if (SYSTEMS.includes(os) && PROCESSORS.includes(arch) && (!libc || os === 'linux')) {
    return { os, arch, musl: libc === 'musl' };
  }
  throw new PackbridgeError(
    'PLATFORM_UNSUPPORTED',
    `${JSON.stringify(text)} is not a platform.`,
    'Write <os>-<arch>[-musl] with the names that Node uses: linux-arm64-musl, darwin-arm64, win32-x64.',
  );
}

export function formatPlatform({ os, arch, musl }: Platform): string {
  return `${os}-${arch}${musl ? '-musl' : ''}`;
}

/** Fills `{os}`, `{arch}`, `{libc}` and `{exe}` in a pattern from `config.json`. */
export function fillPlatform(pattern: string, platform: Platform, { names = {} }: Executable): string {
  return pattern
    .replace('{os}', names[platform.os] ?? platform.os)
    .replace('{arch}', names[platform.arch] ?? platform.arch)
    .replace('{libc}', platform.musl ? '-musl' : '')
    .replace('{exe}', platform.os === 'win32' ? '.exe' : '');
}

/** The packages that may hold a platform's executable, the best first. */
export function executablePackages(executable: Executable, platform: Platform, hasAvx2: boolean): string[] {
  const name = executable.package
    ? fillPlatform(executable.package, platform, executable)
    : executable.packages?.[formatPlatform(platform)];
  if (!name) return [];
  return executable.withoutAvx2 && platform.arch === 'x64' && !hasAvx2
    ? [name + executable.withoutAvx2, name]
    : [name];
}

/** Only Linux says so without starting a program. Elsewhere, a processor without it is very rare. */
export function hostHasAvx2(): boolean {
  return fileSize('/proc/cpuinfo') === undefined || /\bavx2\b/.test(readFileSync('/proc/cpuinfo', 'utf8'));
}
