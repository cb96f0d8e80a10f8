const SECRETS = [
  /(auth|token|password|ident|key|tokenHelper)["']?\s*[=:](?!\s*["']?\$\{[^}:-]+\})/i,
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

/** The same for a variable, by its name or by a login in an address. */
export function isSecretVariable(name: string, value: string): boolean {
  return /(auth|token|password|secret|ident|_key|username)$/i.test(name) || /:\/\/[^\s/]*@/.test(value);
}
