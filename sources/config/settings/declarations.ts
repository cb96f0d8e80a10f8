import { type JsonObject, parseObject } from '../../base/json.js';

export interface Declaration<Value> {
  readonly variable: string;
  readonly help: string;
  /** Gets `undefined` for a variable that is not set. Throws a phrase that says what it expected. */
  readonly parse: (text: string | undefined) => Value;
  /** What a value that `parse` refuses is read as, with a warning: the safest. Without this, such a value is an error. */
  readonly ifUnknown?: string | undefined;
  /** Never printed. */
  readonly secret?: boolean;
  /** May hold a login. */
  readonly address?: boolean;
  /** Ignored in `.corepack.env`. */
  readonly userOnly?: boolean;
  /** A path, relative to the file that sets it. */
  readonly path?: boolean;
  /** The empty string is a value of its own. For other settings it means "not set". */
  readonly allowEmpty?: boolean;
}

const UNVERIFIED_MODES = ['warn', 'error', 'strict-warn', 'strict-error', 'ignore'] as const;

type UnverifiedMode = (typeof UNVERIFIED_MODES)[number];

/** Every setting, once. The reference page, `info` and launch records are all derived from this table. */
export const DECLARATIONS = {
  home: {
    variable: 'COREPACK_HOME',
    help: 'The cache folder. Default: `node/corepack` in `$XDG_CACHE_HOME`, `%LOCALAPPDATA%` or `~/.cache`.',
    parse: text,
    path: true,
  },
  systemHome: {
    variable: 'COREPACK_SYSTEM_HOME',
    help: 'The cache that all users read. Default: `/usr/local/share/packbridge`; none on Windows.',
    parse: text,
    path: true,
  },
  envFile: {
    variable: 'COREPACK_ENV_FILE',
    help: 'Another name or path for `.corepack.env`; `0` reads none.',
    parse: text,
    userOnly: true,
  },
  defaultToLatest: {
    variable: 'COREPACK_DEFAULT_TO_LATEST',
    help: "`0` uses the built-in releases in place of the registry's latest, and stops downloads moving the default.",
    ...onOrOff(true),
  },
  override: {
    variable: 'COREPACK_OVERRIDE',
    help: 'Versions that outrank every pin, as in `node@26 pnpm@9`. `exec` and `shell` set it.',
    parse: text,
  },
  frozenLockfile: {
    variable: 'COREPACK_FROZEN_LOCKFILE',
    help: '`1` makes it an error when `packbridge.lock` is out of date, or lacks this platform or source.',
    ...onOrOff(false, '1'),
  },
  autoPin: {
    variable: 'COREPACK_ENABLE_AUTO_PIN',
    help: '`1` writes `packageManager` into a project that has no exact pin, when a manager runs in it.',
    ...onOrOff(false),
  },
  downloadPrompt: {
    variable: 'COREPACK_ENABLE_DOWNLOAD_PROMPT',
    help: '`0` silences downloads. `1` names each one and, on a terminal outside CI, asks first.',
    ...onOrOff(undefined),
    userOnly: true,
  },
  network: {
    variable: 'COREPACK_ENABLE_NETWORK',
    help: '`0` forbids every request.',
    ...onOrOff(true, '0'),
  },
  projectSpec: {
    variable: 'COREPACK_ENABLE_PROJECT_SPEC',
    help: "`0` ignores the project's pins and runs the default.",
    ...onOrOff(true),
  },
  strict: {
    variable: 'COREPACK_ENABLE_STRICT',
    help: "`0` lets a manager run, at its default version, in another manager's project.",
    ...onOrOff(true),
  },
  unsafeCustomUrls: {
    variable: 'COREPACK_ENABLE_UNSAFE_CUSTOM_URLS',
    help: '`1` allows a URL as the version of a manager that packbridge knows.',
    ...onOrOff(false),
  },
  registry: {
    variable: 'COREPACK_NPM_REGISTRY',
    help: 'The registry for all managers. Default: the one npm is set up with, else the public npm registry.',
    parse: text,
    address: true,
  },
  token: {
    variable: 'COREPACK_NPM_TOKEN',
    help: 'A bearer token for that registry.',
    parse: text,
    secret: true,
  },
  username: {
    variable: 'COREPACK_NPM_USERNAME',
    help: 'A user name for that registry.',
    parse: text,
    secret: true,
  },
  password: {
    variable: 'COREPACK_NPM_PASSWORD',
    help: "That user's password, in plain text. It may be empty.",
    parse: text,
    secret: true,
    allowEmpty: true,
  },
  integrityKeys: {
    variable: 'COREPACK_INTEGRITY_KEYS',
    help: 'The only signing keys to trust, as `{"npm": [{"keyid", "key", "expires"}]}`. Empty or `0` skips signatures.',
    parse: parseKeys,
    allowEmpty: true,
  },
  onUnverified: {
    variable: 'COREPACK_ON_UNVERIFIED_DOWNLOAD',
    help: '`warn` or `error` on a download with neither hash nor signature; `strict-warn` or `strict-error` on any without a pinned hash; `ignore` to say nothing.',
    parse: parseUnverifiedMode,
    ifUnknown: 'strict-error',
  },
  timeout: {
    variable: 'COREPACK_NETWORK_TIMEOUT',
    help: 'Milliseconds without progress before a request is given up. Default: 30000.',
    parse: wholeNumber({ least: 1, most: 2 ** 31 - 1, fallback: 30_000 }),
  },
  retries: {
    variable: 'COREPACK_NETWORK_RETRIES',
    help: 'How often a request is tried again after a transient error. Default: 3.',
    parse: wholeNumber({ least: 0, most: 100, fallback: 3 }),
  },
  minimumReleaseAge: {
    variable: 'COREPACK_MINIMUM_RELEASE_AGE',
    help: "Minutes that a release must have been public before a tag or a range picks it. Default: the manager's own setting.",
    parse: wholeNumber({ least: 0, most: 2 ** 31 - 1, fallback: 0 }),
  },
  trustProject: {
    variable: 'COREPACK_TRUST_PROJECT_CONFIG',
    help: "`1` gives the project's registry your environment's credentials, and expands `${VAR}` in project files.",
    ...onOrOff(false),
    userOnly: true,
  },
  nodeMirror: {
    variable: 'COREPACK_NODE_MIRROR',
    help: "The base URL of a mirror of Node's download site, or `npm` for the `node-<platform>-<arch>` packages.",
    parse: text,
    address: true,
  },
  enginesNode: {
    variable: 'COREPACK_ENABLE_ENGINES_NODE',
    help: '`1` lets `engines.node` narrow the default, where nothing else names a Node.',
    ...onOrOff(false),
  },
  nodeKeyring: {
    variable: 'COREPACK_NODE_KEYRING',
    help: "A keyring file. Node's `SHASUMS256.txt` then counts only if `gpgv` accepts its signature by one of those keys.",
    parse: text,
    path: true,
    userOnly: true,
  },
  yarnMirror: {
    variable: 'COREPACK_YARN_MIRROR',
    help: "The base URL of a mirror of Yarn's download site, for the few releases that the registry lacks.",
    parse: text,
    address: true,
  },
} as const satisfies Record<string, Declaration<unknown>>;

function text(value: string | undefined): string | undefined {
  return value;
}

function onOrOff<Unset extends boolean | undefined>(unset: Unset, ifUnknown = unset ? '1' : '0') {
  const parse = (value: string | undefined): boolean | Unset => {
    const flag = value === undefined ? unset : parseFlag(value);
    if (value === undefined || flag !== undefined) return flag as boolean | Unset;
    throw new Error('`1` or `0`');
  };
  return { parse, ifUnknown };
}

/** Reads the usual spellings of on and off. */
export function parseFlag(value: string): boolean | undefined {
  if (/^\s*(1|true|yes|on)\s*$/i.test(value)) return true;
  return /^\s*(0|false|no|off)\s*$/i.test(value) ? false : undefined;
}

function wholeNumber(bounds: { least: number; most: number; fallback: number }) {
  return (value: string | undefined): number => {
    if (value === undefined) return bounds.fallback;
    const number = /^\d+$/.test(value.trim()) ? Number(value) : Number.NaN;
    if (number >= bounds.least && number <= bounds.most) return number;
    throw new Error(`a whole number from ${bounds.least} to ${bounds.most}`);
  };
}

function parseKeys(value: string | undefined): JsonObject | 'skip' | undefined {
  if (value === undefined) return undefined;
  if (value === '' || value === '0') return 'skip';
  const keys = parseObject(value);
  if (keys) return keys;
  throw new Error('`0`, or JSON such as {"npm": [{"keyid": "…", "key": "…"}]}');
}

function parseUnverifiedMode(value: string | undefined): UnverifiedMode | undefined {
  if (value === undefined) return undefined;
  const mode = UNVERIFIED_MODES.find((known) => known === value.trim().toLowerCase());
  if (mode) return mode;
  throw new Error(`one of ${UNVERIFIED_MODES.join(', ')}`);
}
