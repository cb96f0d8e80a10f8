import { PackbridgeError } from '../../base/error.js';
import { digString, isObject, type JsonObject } from '../../base/json.js';
import { allPlatforms, formatPlatform } from '../../config/catalog/platform.js';
import { BUNDLED_FILES, TOOLS } from '../../config/catalog/tool.js';
import type { Manifest } from './manifest.js';
import { type Project, toolManifests } from './project.js';
import { isToolName, isUrl } from './spec.js';

/** A program that a project declares under `packbridge.tools`. */
export interface ToolDeclaration {
  readonly name: string;
  readonly version: string;
  readonly manifest: Manifest;
  /** Its own name, unless `bin` names others. */
  readonly commands: readonly string[];
  /** By platform, with `{version}` filled in. */
  readonly downloads: Readonly<Record<string, ToolDownload>>;
}

export interface ToolDownload {
  readonly url: string;
  /** Each command's path inside an archive. */
  readonly bin: Readonly<Record<string, string>> | undefined;
}

const EXAMPLE =
  'Write a tool as {"version": "1.8.1", "platforms": {"linux-x64": {"url": "https://…/jq.tar.gz", "bin": "jq"}}}.';

const RESERVED = [
  ...TOOLS.flatMap(({ commands }) => Object.keys(commands)),
  ...Object.keys(BUNDLED_FILES),
  'nodejs',
  'corepack',
  'packbridge',
];

/** The tools of the nearest manifest and of those above it in the project. Of two with one name, the nearer counts. */
export function readTools(project: Project): ToolDeclaration[] {
  const all = toolManifests(project).flatMap(toolsIn);
  return all.filter(({ name }, index) => all.findIndex((other) => other.name === name) === index);
}

export function toolsIn(manifest: Manifest): ToolDeclaration[] {
  const { tools = {} } = objectAt(manifest, manifest.data.packbridge ?? {}, 'packbridge');
  return Object.entries(objectAt(manifest, tools, 'packbridge.tools')).map(([name, value]) =>
    parseTool(manifest, name, value),
  );
}

function parseTool(manifest: Manifest, name: string, value: unknown): ToolDeclaration {
  const field = `packbridge.tools.${name.slice(0, 100)}`;
  assertCommandName(manifest, field, name);
  const { version, platforms } = objectAt(manifest, value, field);
  if (typeof version !== 'string' || !/^\w[\w.+-]{0,99}$/.test(version))
    throw invalid(manifest, `${field}.version`, 'is not a version');
  const entries = Object.entries(objectAt(manifest, platforms, `${field}.platforms`));
  if (entries.length === 0) throw invalid(manifest, `${field}.platforms`, 'is empty');
  const downloads = entries.map(([platform, download]) => {
    const at = `${field}.platforms.${platform.slice(0, 100)}`;
    if (!allPlatforms().map(formatPlatform).includes(platform))
      throw invalid(
        manifest,
        at,
        'is not a platform',
        "Write <os>-<arch>[-musl] with Node's names: linux-x64, darwin-arm64, win32-x64.",
      );
    return [platform, parseDownload(manifest, at, download, name, version)] as const;
  });
  const commands = new Set(downloads.flatMap(([, { bin }]) => (bin ? Object.keys(bin) : name)));
  return { name, version, manifest, commands: [...commands], downloads: Object.fromEntries(downloads) };
}

function parseDownload(
  manifest: Manifest,
  field: string,
  value: unknown,
  name: string,
  version: string,
): ToolDownload {
  const given = objectAt(manifest, value, field);
  const unknown = Object.keys(given).find((key) => key !== 'url' && key !== 'bin');
  if (unknown)
    throw invalid(manifest, `${field}.${unknown.slice(0, 100)}`, 'is not a field that packbridge knows');
  const url = digString(given, 'url')?.replaceAll('{version}', version) ?? '';
  if (!isUrl(url) || !URL.canParse(url))
    throw invalid(manifest, `${field}.url`, 'is not an http or https URL');
  if (given.bin === undefined) return { url, bin: undefined };

  const paths = Object.entries(isObject(given.bin) ? given.bin : { [name]: given.bin }).map(
    ([command, path]) => {
      assertCommandName(manifest, `${field}.bin.${command.slice(0, 100)}`, command);
      const steps = (typeof path === 'string' ? path : '')
        .replaceAll('{version}', version)
        .split('/')
        .filter((step) => step !== '.');
      if (steps.length === 0 || steps.some((step) => step === '..' || !/^[^\\:\p{Cc}]+$/u.test(step)))
        throw invalid(manifest, `${field}.bin`, "is not the program's path inside the archive");
      return [command, steps.join('/')] as const;
    },
  );
  if (paths.length === 0) throw invalid(manifest, `${field}.bin`, 'is empty');
  return { url, bin: Object.fromEntries(paths) };
}

function assertCommandName(manifest: Manifest, field: string, name: string): void {
  if (!isToolName(name))
    throw invalid(manifest, field, 'is not the name of a command', 'Use letters, digits, dots and hyphens.');
  if (RESERVED.includes(name.toLowerCase().replace(/\.(exe|cmd|bat|ps1)$/, '')))
    throw invalid(manifest, field, 'has the name of a manager or runtime', 'Pin that with `packbridge use`.');
}

function objectAt(manifest: Manifest, value: unknown, field: string): JsonObject {
  if (isObject(value)) return value;
  throw invalid(manifest, field, 'is not an object');
}

function invalid({ path }: Manifest, field: string, problem: string, hint = EXAMPLE): PackbridgeError {
  return new PackbridgeError('MANIFEST_INVALID', `"${field}" in ${path} ${problem}.`, hint);
}
