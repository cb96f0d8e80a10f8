const PROXY_SCHEMES = /^(https?|socks(4a?|5h?)?|pac\+(https?|file|data)):$/;

export function httpUrl(text: string): URL | undefined {
  return /^https?:\/\//i.test(text.trim()) && URL.canParse(text) ? new URL(text) : undefined;
}

/** A proxy's address may leave out `http://`. */
export function proxyUrl(text: string): URL | undefined {
  const address = /^[\w+]+:\/\/|^pac\+/.test(text) ? text : `http://${text}`;
  const url = URL.canParse(address) ? new URL(address) : undefined;
  return url && PROXY_SCHEMES.test(url.protocol) ? url : undefined;
}
