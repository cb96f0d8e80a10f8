// npm run bench -- [--node 20|24] [--runs N] [--only <pattern>] [--against <a built checkout>]
// Prints the tables of docs/performance.md. It needs Linux, bash 5 and GNU time.

import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { distFile } from '../sources/base/installation.js';
import { type Case, casesFor } from './bench/cases.js';
import { PACKAGES } from './bench/machine.js';
import { type Figures, race } from './bench/measure.js';
import { startMirror } from './bench/mirror.js';
import { NODE_VERSIONS } from './real-packages.js';

const { values } = parseArgs({
  options: {
    node: { type: 'string' },
    runs: { type: 'string', default: '21' },
    only: { type: 'string', default: '' },
    against: { type: 'string' },
  },
});

console.log(`${cpus()[0]?.model}, ${cpus().length} cores`);
for (const major of ([24, 20] as const).filter(
  (candidate) => String(candidate) === (values.node ?? String(candidate)),
)) {
  const root = mkdtempSync(join(tmpdir(), 'packbridge-bench-'));
  const mirror = await startMirror(PACKAGES);
  console.log(`\nNode ${NODE_VERSIONS[major]}\n`);
  const rival = values.against ?? 'Corepack';
  console.log(
    `| case | packbridge, ms | ${rival}, ms | ratio | no bridge, ms | packbridge, MB | ${rival}, MB |`,
  );
  console.log('| --- | ---: | ---: | ---: | ---: | ---: | ---: |');
  const casesOf = (dist: string): Case[] =>
    casesFor(major, mkdtempSync(join(root, 'cases-')), mirror, join(dist, 'packbridge.js')).filter(
      ({ title }) => new RegExp(values.only).test(title),
    );
  const others = values.against ? casesOf(resolve(values.against, 'dist')) : [];
  try {
    for (const [index, { title, weight, prepare }] of casesOf(distFile()).entries()) {
      const other = await others[index]?.prepare();
      const contestants = { ...(await prepare()), ...(other && { corepack: other.packbridge }) };
      const results = await race(Object.values(contestants), Math.ceil(Number(values.runs) * weight), root);
      console.log(
        row(title, Object.fromEntries(Object.keys(contestants).map((name, at) => [name, results[at]]))),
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
