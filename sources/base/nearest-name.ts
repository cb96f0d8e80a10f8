import { closest, distance } from 'fastest-levenshtein';

/** The name that was probably meant. Two swapped letters count as two changes, so those are tried first. */
export function nearestName(typed: string, names: readonly string[]): string | undefined {
  const letters = (word: string): string => [...word].sort().join('');
  const best = names.find((name) => letters(name) === letters(typed)) ?? closest(typed, names);
  return distance(typed, best) <= Math.min(2, typed.length / 2) ? best : undefined;
}
