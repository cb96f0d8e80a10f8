import { IS_WINDOWS } from '../../base/environment.js';
import { PackbridgeError } from '../../base/error.js';
import type { Inputs } from '../../base/inputs.js';

const HEAD_BYTES = 4096;
export const ELF_MAGIC = 0x7f454c46;
const PT_INTERP = 3;

/** Refuses a program whose loader is missing. The system would only say that the program itself is, or Node would abort. */
export function assertLoadable(inputs: Inputs, file: string): void {
  const loader = IS_WINDOWS ? undefined : interpreterOf(inputs, file);
  if (!loader || inputs.isFile(loader)) return;
  // An emulator may supply a loader that the file system does not show.
  if (loader === interpreterOf(inputs, inputs.ownNode().file)) return;
  throw new PackbridgeError(
    'LAUNCH_FAILED',
    `${file} cannot be started: it needs ${loader}, which this system lacks.`,
    'It was built for another C library or system. Install that loader (gcompat on Alpine, nix-ld on NixOS), or choose a release with a build for this one.',
  );
}

function interpreterOf(inputs: Inputs, file: string): string | undefined {
  try {
    const head = inputs.readLarge(file, Number.POSITIVE_INFINITY, HEAD_BYTES) ?? Buffer.alloc(0);
    return head.readUInt32BE(0) === ELF_MAGIC
      ? elfInterpreter(head)
      : /^#![ \t]*(\/\S+)/.exec(head.toString())?.[1];
  } catch {
    // A program may be executable and not readable, and one that is laid out in another way is the system's to judge.
    return undefined;
  }
}

/** For 64-bit, little-endian programs, which is all that the managers publish. */
function elfInterpreter(head: Buffer): string | undefined {
  if (head[4] !== 2 || head[5] !== 1) return undefined;
  const long = (offset: number): number => Number(head.readBigUInt64LE(offset));
  const headers = Array.from(
    { length: head.readUInt16LE(56) },
    (_, index) => long(32) + index * head.readUInt16LE(54),
  );
  const header = headers.find((offset) => head.readUInt32LE(offset) === PT_INTERP);
  if (header === undefined) return undefined;
  const [start, length] = [long(header + 8), long(header + 32)];
  return start + length <= head.length ? head.toString('utf8', start, start + length - 1) : undefined;
}
