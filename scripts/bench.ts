// npm run bench -- [--node 20|24] [--runs N] [--only <pattern>]
// Prints the tables of docs/performance.md. It needs Linux, bash 5 and GNU time.

import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { casesFor } from './bench/cases.js';
import { PACKAGES } from './bench/machine.js';
import { type Figures, race } from './bench/measure.js';
import { startMirror } from './bench/mirror.js';
import { NODE_VERSIONS } from './real-packages.js';

const { values } = parseArgs({
  options: {
    node: { type: 'string' },
    runs: { type: 'string', default: '21' },
    only: { type: 'string', default: '' },
  },
});

console.log(`${cpus()[0]?.model}, ${cpus().length} cores`);
for (const major of ([24, 20] as const).filter(
  (candidate) => String(candidate) === (values.node ?? String(candidate)),
)) {
  const root = mkdtempSync(join(tmpdir(), 'packbridge-bench-'));
  const mirror = await startMirror(PACKAGES);
  console.log(`\nNode ${NODE_VERSIONS[major]}\n`);
  console.log(
    '| case | packbridge, ms | Corepack, ms | ratio | no bridge, ms | packbridge, MB | Corepack, MB |',
  );
  console.log('| --- | ---: | ---: | ---: | ---: | ---: | ---: |');
  try {
    for (const { title, weight, prepare } of casesFor(major, root, mirror).filter((item) =>
      new RegExp(values.only).test(item.title),
    )) {
      const contestants = await prepare();
      const results = await race(Object.values(contestants), Math.ceil(Number(values.runs) * weight), root);
      console.log(
        row(title, Object.fromEntries(Object.keys(contestants).map((name, index) => [name, results[index]]))),
      );
    }
  } finally {
    mirror.close();
    rmSync(root, { recursive: true });
  }
}

function row(title: string, { packbridge, corepack, bare }: Record<string, Figures | undefined>): string {
  const ms = (figures: Figures | undefined): string | undefined =>
    figures?.ms.toFixed(figures.ms < 100 ? 1 : 0);
  const ratio = packbridge && corepack && (packbridge.ms / corepack.ms).toFixed(2);
  const cells = [
    title,
    ms(packbridge),
    ms(corepack),
    ratio,
    ms(bare),
    packbridge?.megabytes.toFixed(0),
    corepack?.megabytes.toFixed(0),
  ];
  return `| ${cells.map((cell) => cell ?? '').join(' | ')} |`;
}
