import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/sandbox.js';

const SOURCES = join(ROOT, 'sources');
const FILES = fs.readdirSync(SOURCES, { recursive: true }).filter((file) => file.endsWith('.ts'));

/** The folders in DESIGN.md's table, from the top down. */
const LAYERS = [
  ...fs.readFileSync(join(ROOT, 'DESIGN.md'), 'utf8').matchAll(/^\| `((?!tests)[\w/-]+)\/` \|/gm),
].map(([, name]) => name);

const codeOf = (file) => fs.readFileSync(join(SOURCES, file), 'utf8');
const filesOf = (layer) => FILES.filter((file) => dirname(file) === layer);
const importsOf = (file) =>
  [...codeOf(file).matchAll(/(?:from |import\()'(\.[^']+)\.js'/g)].map(([, path]) =>
    join(dirname(file), `${path}.ts`),
  );

test('DESIGN.md lists every folder of the sources', () => {
  expect(new Set([...LAYERS, '.'])).toEqual(new Set(FILES.map(dirname)));
});

test.for(LAYERS)('%s/ imports nothing that is listed above it', (layer) => {
  const allowed = LAYERS.slice(LAYERS.indexOf(layer));
  const offences = filesOf(layer).flatMap((file) =>
    importsOf(file).flatMap((other) => (allowed.includes(dirname(other)) ? [] : `${file}: ${other}`)),
  );
  expect(offences).toEqual([]);
});

test('no file imports itself through others, counting types and dynamic imports', () => {
  const cycles = [];
  const finished = new Set();
  const visit = (file, trail) => {
    if (trail.includes(file)) cycles.push([...trail.slice(trail.indexOf(file)), file].join(' → '));
    else if (!finished.has(file)) for (const next of importsOf(file)) visit(next, [...trail, file]);
    finished.add(file);
  };
  for (const file of FILES) visit(file, []);
  expect(cycles).toEqual([]);
});

const DECIDING = LAYERS.filter((layer) =>
  /^(config|project\/(?!edit)|store\/cache|resolve|launch\/plans)/.test(layer),
);

test.for(DECIDING)('%s/ sees files, programs and variables only through Inputs', (layer) => {
  const directRoutes =
    /node:(fs|child_process|os)\b|base\/(stat|programs)\.js|\bprocess\.(?!platform|arch|getuid)\w+|new Inputs/g;
  const offences = filesOf(layer).flatMap((file) => {
    const code = codeOf(file).replace(/^\s*(\/\/|\/?\*).*/gm, '');
    return [...code.matchAll(directRoutes)].map(([route]) => `${file}: ${route}`);
  });
  expect(offences).toEqual(layer === 'resolve' ? ['resolve/session.ts: new Inputs'] : []);
});
