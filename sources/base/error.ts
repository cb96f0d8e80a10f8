/** Stable names for what can go wrong. `docs/errors.md` explains each. */
export type ErrorCode =
  | 'ARCHIVE_INVALID'
  | 'ARCHIVE_UNSAFE'
  | 'AUTH_FAILED'
  | 'CACHE_UNWRITABLE'
  | 'DEV_ENGINES_MISMATCH'
  | 'DISK_FULL'
  | 'DNS_FAILED'
  | 'DOWNLOAD_DECLINED'
  | 'DOWNLOAD_UNVERIFIED'
  | 'FILE_UNREADABLE'
  | 'FILE_UNWRITABLE'
  | 'HASH_MISMATCH'
  | 'HTTP_ERROR'
  | 'INTERNAL'
  | 'LAUNCH_FAILED'
  | 'LIMIT_EXCEEDED'
  | 'LOCK_INVALID'
  | 'LOCK_OUTDATED'
  | 'MANIFEST_INVALID'
  | 'NETWORK_DISABLED'
  | 'NETWORK_FAILED'
  | 'NETWORK_TIMEOUT'
  | 'NOT_CACHED'
  | 'NOT_FOUND'
  | 'PIN_MISSING'
  | 'PLATFORM_UNSUPPORTED'
  | 'PROXY_FAILED'
  | 'RESPONSE_INVALID'
  | 'SETTING_INVALID'
  | 'SIGNATURE_INVALID'
  | 'SIGNATURE_MISSING'
  | 'SPEC_INVALID'
  | 'TLS_FAILED'
  | 'UNKNOWN_MANAGER'
  | 'URL_FORBIDDEN'
  | 'USAGE'
  | 'VERSION_NOT_FOUND'
  | 'VERSION_UNSUPPORTED'
  | 'WRONG_MANAGER';

/** Every failure that packbridge foresees: `message` names the cause, `hint` a remedy. */
export class PackbridgeError extends Error {
  override readonly name = 'PackbridgeError';
  readonly code: ErrorCode;
  readonly hint: string;

  constructor(code: ErrorCode, message: string, hint: string, cause?: unknown) {
    super(redact(message), cause === undefined ? undefined : { cause });
    this.code = code;
    this.hint = redact(hint);
  }
}

/** Drops the login and the query from every URL in a text, since either may hold a secret. */
export function redact(text: string): string {
  return text.replace(/(:\/\/)[^\s/]*@/g, '$1').replace(/(:\/\/[^\s?]*)\?[^\s#]*/g, '$1');
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is PackbridgeError {
  return error instanceof PackbridgeError && codes.includes(error.code);
}

/** A handler for `catch` that gives `fallback` in place of a foreseen failure. Any other error is a bug, and is thrown on. */
export function fallBackTo<Fallback>(fallback: Fallback): (error: unknown) => Fallback {
  return (error) => {
    if (error instanceof PackbridgeError) return fallback;
    throw error;
  };
}

/** Whether the registry could not be reached, as opposed to having said no. */
export function isOffline(error: unknown): error is PackbridgeError {
  return hasCode(
    error,
    'NETWORK_DISABLED',
    'NETWORK_FAILED',
    'NETWORK_TIMEOUT',
    'DNS_FAILED',
    'PROXY_FAILED',
  );
}

/** The `ENOENT`-like code of an error from Node or a library, or an empty string. */
export function systemCode(error: unknown): string {
  const code = (error as { code?: unknown } | undefined)?.code;
  return typeof code === 'string' ? code : '';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** A handler for a command that only asks a source, and that no cache or archive can help when the network is off. */
export function needsNetwork(error: unknown): never {
  if (!hasCode(error, 'NETWORK_DISABLED')) throw error;
  throw new PackbridgeError(
    error.code,
    error.message,
    'This command has to ask the source. Unset COREPACK_ENABLE_NETWORK.',
    error,
  );
}
