import { crc32, deflateRawSync } from 'node:zlib';

/** Packs `{ path: content }`. A value may instead be `{ content, mode, size }`, where `size` need not be true. */
export function zip(files) {
  const bodies = [];
  const index = [];
  let offset = 0;
  for (const [path, value] of Object.entries(files)) {
    const { content, mode = 0o100644, size } = value.content === undefined ? { content: value } : value;
    const [name, plain] = [Buffer.from(path), Buffer.from(content)];
    const packed = deflateRawSync(plain, { level: 1 });
    const sizes = u32(crc32(plain), packed.length, size ?? plain.length);
    const shared = Buffer.concat([u16(20, 0x800, 8, 0, 33), sizes, u16(name.length, 0)]);
    const body = Buffer.concat([u32(0x04034b50), shared, name, packed]);
    index.push(
      Buffer.concat([u32(0x02014b50), u16(0x314), shared, u16(0, 0, 0), u32(mode * 65536, offset), name]),
    );
    bodies.push(body);
    offset += body.length;
  }
  const end = [
    u32(0x06054b50),
    u16(0, 0, index.length, index.length),
    u32(Buffer.concat(index).length, offset),
    u16(0),
  ];
  return Buffer.concat([...bodies, ...index, ...end]);
}

const u16 = (...numbers) => Buffer.from(Uint16Array.from(numbers).buffer);
const u32 = (...numbers) => Buffer.from(Uint32Array.from(numbers).buffer);
