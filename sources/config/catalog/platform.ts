// Platforms such as `linux-x64-musl`, and the names of the builds that are published for each.

import satisfies from 'semver/functions/satisfies.js';
import { PackbridgeError } from '../../base/error.js';
import type { Inputs } from '../../base/inputs.js';
import type { Executable } from './tool.js';

/** Spelled `<os>-<arch>[-musl]`, with Node's names. */
export interface Platform {
  readonly os: string;
  readonly arch: string;
  readonly musl: boolean;
}

const SYSTEMS = ['linux', 'darwin', 'win32', 'freebsd', 'netbsd', 'openbsd', 'android', 'aix', 'sunos'];
const PROCESSORS = ['x64', 'arm64', 'arm', 'ia32', 'ppc64', 's390x', 'riscv64', 'loong64'];

/** By processor, musl's name for it and the path of glibc's loader. */
const LOADERS: Readonly<Record<string, readonly [musl: string, glibc?: string]>> = {
  x64: ['x86_64', '/lib64/ld-linux-x86-64.so.2'],
  arm64: ['aarch64', '/lib/ld-linux-aarch64.so.1'],
  arm: ['armhf'],
  ia32: ['i386'],
  ppc64: ['powerpc64le'],
  s390x: ['s390x'],
  riscv64: ['riscv64'],
  loong64: ['loongarch64'],
};

export async function hostPlatform({ inputs }: { readonly inputs: Inputs }): Promise<Platform> {
  const [name, glibc] = (process.platform === 'linux' && LOADERS[process.arch]) || [];
  // Looking for the loaders also ties a launch record to this kind of machine, for caches that containers share.
  if (glibc) inputs.isFile(glibc);
  // The library is slow to load, and a system without musl's loader needs no closer look.
  const mayBeMusl = name !== undefined && inputs.isFile(`/lib/ld-musl-${name}.so.1`);
  const musl = mayBeMusl && (await import('detect-libc')).default.familySync() === 'musl';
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

/** The platform whose build of a version runs on another. */
export function buildPlatform({ substitutes }: Executable, version: string, platform: Platform): Platform {
  const substitute = substitutes?.[formatPlatform(platform)];
  return substitute && satisfies(version, substitute.range) ? parsePlatform(substitute.platform) : platform;
}

/** The package that holds a platform's executable, if there is any. */
export function executablePackage(executable: Executable, platform: Platform): string | undefined {
  return executable.package
    ? fillPlatform(executable.package, platform, executable)
    : executable.packages?.[formatPlatform(platform)];
}

/** Every platform that a build could be published for. */
export function allPlatforms(): Platform[] {
  return SYSTEMS.flatMap((os) =>
    PROCESSORS.flatMap((arch) =>
      (os === 'linux' ? [false, true] : [false]).map((musl) => ({ os, arch, musl })),
    ),
  );
}

/** One of the downloads that a native release may have. */
export interface Build {
  /** The platform, with a suffix for a build that is meant for older processors. */
  readonly key: string;
  /** `<package>@<version>`, or the name of the site's archive. */
  readonly id: string;
  readonly package?: string;
}

/** Every build that could have been published for a version. */
export function buildsOf(
  executable: Executable,
  version: string,
  source: 'site' | 'npm' | undefined,
): Build[] {
  return allPlatforms().flatMap((platform) => {
    const key = formatPlatform(platform);
    if (source === 'site') return { key, id: siteFiles(executable, version, platform)[0] ?? '' };
    const name = executablePackage(executable, buildPlatform(executable, version, platform));
    const suffixes = executable.withoutAvx2 && platform.arch === 'x64' ? ['', executable.withoutAvx2] : [''];
    return name
      ? suffixes.map((suffix) => ({
          key: key + suffix,
          id: `${name}${suffix}@${version}`,
          package: name + suffix,
        }))
      : [];
  });
}

/** The files that may hold a platform's build, the best first. Early releases have no zip file for Windows. */
export function siteFiles(executable: Executable, version: string, platform: Platform): string[] {
  const patterns =
    platform.os === 'win32'
      ? [`node-v${version}-{os}-{arch}.zip`, '{os}-{arch}/node.exe']
      : [`node-v${version}-{os}-{arch}{libc}.tar.gz`];
  return patterns.map((pattern) =>
    fillPlatform(pattern, buildPlatform(executable, version, platform), executable),
  );
}
