// Tells what a download is from its first bytes, since its address may say nothing, or something else.

// biome-ignore-start lint/suspicious/noControlCharactersInRegex: These are the bytes that the formats start with.
const SIGNATURES = {
  gzip: /^\x1f\x8b/,
  xz: /^\xfd7zXZ\0/,
  zip: /^PK(\x03\x04|\x05\x06)/,
  // Old archives lack the word, and are known by the octal numbers in their first header.
  tar: /^.{257}ustar|^[^\0].{99}([ 0-7]{6,7}[ \0]{1,2}){3}([ 0-7]{11}[ \0]){2}/s,
  'a bzip2 file': /^BZh\d/,
  'a Zstandard file': /^\x28\xb5\x2f\xfd/,
  'an LZMA file': /^\x5d\0\0/,
  'an LZ4 file': /^\x04\x22\x4d\x18/,
  'a file from `compress`': /^\x1f\x9d/,
  'an lzip file': /^LZIP/,
  'a 7z archive': /^7z\xbc\xaf/,
  'a RAR archive': /^Rar!/,
  'a Debian package': /^!<arch>/,
  'an RPM package': /^\xed\xab\xee\xdb/,
  'a macOS installer': /^xar!/,
  'a Windows installer': /^\xd0\xcf\x11\xe0/,
  'a web page': /^(\xef\xbb\xbf)?\s*</,
  'a JSON document': /^\s*\{\s*"/,
  'an empty file': /^$/,
} as const;
// biome-ignore-end lint/suspicious/noControlCharactersInRegex: The table ends here.

/** The first four can be unpacked. The others are worded for an error message. */
export type FileFormat = keyof typeof SIGNATURES | 'program';

export const FORMAT_HEAD_BYTES = 512;

export function formatOfBytes(head: Buffer): FileFormat {
  const text = head.toString('latin1', 0, FORMAT_HEAD_BYTES);
  const formats = Object.keys(SIGNATURES) as (keyof typeof SIGNATURES)[];
  return formats.find((format) => SIGNATURES[format].test(text)) ?? 'program';
}

/** Whether it starts as an ELF, Mach-O or Windows program does, or is text, as a script is. */
export function looksRunnable(head: Buffer): boolean {
  const magic = head.toString('hex', 0, 4);
  return /^(7f454c46|c[ef]faedfe|cafebabe|4d5a|2321)/.test(magic) || !head.includes(0);
}
