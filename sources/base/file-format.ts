// Tells what a download is from its first bytes, since its address may say nothing, or something else.

// biome-ignore-start lint/suspicious/noControlCharactersInRegex: These are the bytes that the formats start with.
const SIGNATURES = {
  gzip: /^\x1f\x8b/,
  xz: /^\xfd7zXZ\0/,
  zip: /^PK(\x03\x04|\x05\x06)/,
  tar: /^.{257}ustar/s,
  'a bzip2 file': /^BZh\d/,
  'a Zstandard file': /^\x28\xb5\x2f\xfd/,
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
