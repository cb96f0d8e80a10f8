/** Gives a buffer's memory back now, where Node can, and not at some later collection. */
export function release({ buffer }: Buffer): void {
  (buffer as { transfer?(length: number): void }).transfer?.(0);
}
