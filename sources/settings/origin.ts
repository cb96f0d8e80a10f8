/** Where a setting came from. */
export interface Origin {
  /** A file's path, or "the environment". */
  readonly source: string;
  /** Whether it arrived with the project, and so is untrusted. */
  readonly project: boolean;
  /** Whether that project is the one whose script called us, which need not be this one. */
  readonly inherited?: boolean;
}

export interface Sourced<Value> {
  readonly value: Value;
  readonly origin: Origin;
}

export const FROM_ENVIRONMENT: Origin = { source: 'the environment', project: false };

export const INHERITED: Origin = { source: "the calling project's settings", project: true, inherited: true };

export const BUILT_IN: Origin = { source: 'built in', project: false };

export const TRUST_HINT =
  'If you trust this project, set COREPACK_TRUST_PROJECT_CONFIG=1 in your own environment.';

const SECRETS = [
  /(auth|token|password|ident|key)["']?\s*[=:](?!\s*["']?\$\{[^}:-]+\})/i,
  // In `.yarnrc`, a space is all that follows a key.
  /(_auth|_authToken|_password|^key|^"key)"?[ \t]+[^\s=:]/im,
  /:\/\/[^\s/]*@/,
  // A proxy's address needs no scheme.
  /proxy["']?[\s=:]+[^\s/@]{1,500}@/i,
];

/**
 * Whether a settings file spells out a login, in which case no launch record may keep a copy of it.
 * A reference such as `${TOKEN}` is no secret.
 */
export function holdsSecret(text: string): boolean {
  return SECRETS.some((pattern) => pattern.test(text));
}
