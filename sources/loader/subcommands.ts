import { crc32 } from 'node:zlib';

const MAX_SUBCOMMANDS = 6;

/**
 * A cache holds only functions that have run, so it is taken again after each of the first few subcommands.
 * Gives the list with this run's added, or nothing if there is no need. They are checksums, as one may be private.
 */
export function withNewSubcommand(known: readonly number[]): number[] | undefined {
  const subcommand = crc32(process.argv.slice(2).find((arg) => !arg.startsWith('-')) ?? '');
  return known.includes(subcommand) || known.length >= MAX_SUBCOMMANDS ? undefined : [...known, subcommand];
}
