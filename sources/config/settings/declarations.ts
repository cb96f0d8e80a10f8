import { type JsonObject, parseObject } from '../../base/json.js';

export interface Declaration<Value> {
  readonly variable: string;
  readonly help: string;
  /** Gets `undefined` for a variable that is not set. Throws a phrase that says what it expected. */
  readonly parse: (text: string | undefined) => Value;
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

const UNVERIFIED_MODES = ['warn', 'error', 'strict-warn', 'strict-error'] as const;

type UnverifiedMode = (typeof UNVERIFIED_MODES)[number] | 'ignore';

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
    parse: onUnlessZero,
  },
  override: {
    variable: 'COREPACK_OVERRIDE',
    help: 'Versions that outrank every pin, as in `node@26 pnpm@9`. `exec` and `shell` set it.',
    parse: text,
  },
  frozenLockfile: {
    variable: 'COREPACK_FROZEN_LOCKFILE',
    help: '`1` makes it an error when `packbridge.lock` is out of date, or lacks this platform or source.',
    parse: offUnlessOne,
  },
  autoPin: {
    variable: 'COREPACK_ENABLE_AUTO_PIN',
    help: '`1` writes `packageManager` into a project that has no exact pin, when a manager runs in it.',
    parse: offUnlessOne,
  },
  downloadPrompt: {
    variable: 'COREPACK_ENABLE_DOWNLOAD_PROMPT',
    help: '`0` silences downloads. `1` names each one and, on a terminal outside CI, asks first.',
    parse: (value: string | undefined) => (value === undefined ? undefined : value === '1'),
    userOnly: true,
  },
  network: {
    variable: 'COREPACK_ENABLE_NETWORK',
    help: '`0` forbids every request.',
    parse: onUnlessZero,
  },
  projectSpec: {
    variable: 'COREPACK_ENABLE_PROJECT_SPEC',
    help: "`0` ignores the project's pins and runs the default.",
    parse: onUnlessZero,
  },
  strict: {
    variable: 'COREPACK_ENABLE_STRICT',
    help: "`0` lets a manager run, at its default version, in another manager's project.",
    parse: onUnlessZero,
  },
  unsafeCustomUrls: {
    variable: 'COREPACK_ENABLE_UNSAFE_CUSTOM_URLS',
    help: '`1` allows a URL as the version of a manager that packbridge knows.',
    parse: offUnlessOne,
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
    parse: offUnlessOne,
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
    parse: offUnlessOne,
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

function onUnlessZero(value: string | undefined): boolean {
  return value !== '0';
}

function offUnlessOne(value: string | undefined): boolean {
  return value === '1';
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
  return UNVERIFIED_MODES.find((mode) => mode === value.toLowerCase()) ?? 'ignore';
}
