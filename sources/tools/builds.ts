import type { Platform } from './platform.js';
import { allPlatforms, buildPlatform, executablePackage, fillPlatform, formatPlatform } from './platform.js';
import type { Executable } from './tool.js';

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
