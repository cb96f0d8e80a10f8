const PROXY_SCHEMES = /^(https?|socks(4a?|5h?)?|pac\+(https?|file|data)):$/;

/** Servers refuse longer ones, and looking up a login tries every prefix. */
const LONGEST_URL = 8192;

export function httpUrl(text: string): URL | undefined {
  if (text.length > LONGEST_URL) return undefined;
  return /^https?:\/\//i.test(text.trim()) && URL.canParse(text) ? new URL(text) : undefined;
}

/** A proxy's address may leave out `http://`. */
export function proxyUrl(text: string): URL | undefined {
  const address = /^[\w+]+:\/\/|^pac\+/.test(text) ? text : `http://${text}`;
  const url = URL.canParse(address) ? new URL(address) : undefined;
  return url && PROXY_SCHEMES.test(url.protocol) ? url : undefined;
}
