import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/sandbox.js';

const SOURCES = join(ROOT, 'sources');
const LAYERS = [...fs.readFileSync(join(ROOT, 'DESIGN.md'), 'utf8').matchAll(/^\| `([\w-]+)\/` \|/gm)].map(
  ([, name]) => name,
);

test('DESIGN.md lists every folder of the sources', () => {
  expect(LAYERS.toSorted()).toEqual(
    fs
      .readdirSync(SOURCES)
      .filter((name) => !name.endsWith('.ts'))
      .sort(),
  );
});

test.for(LAYERS)('%s/ imports nothing that is listed below it', (layer) => {
  const allowed = [...LAYERS.slice(0, LAYERS.indexOf(layer)), '..'];
  const offences = fs.readdirSync(join(SOURCES, layer)).flatMap((file) => {
    const imports = fs
      .readFileSync(join(SOURCES, layer, file), 'utf8')
      .matchAll(/(?:from |import\()'\.\.\/([^/']+)/g);
    return [...imports]
      .filter(([, folder]) => !allowed.includes(folder))
      .map(([, folder]) => `${file}: ${folder}`);
  });
  expect(offences).toEqual([]);
});

test('no file imports itself through others, counting types and dynamic imports', () => {
  const importsOf = (file) =>
    [...fs.readFileSync(join(SOURCES, file), 'utf8').matchAll(/(?:from |import\()'(\.[^']+)\.js'/g)].map(
      ([, path]) => join(dirname(file), `${path}.ts`),
    );
  const cycles = [];
  const finished = new Set();
  const visit = (file, trail) => {
    if (trail.includes(file)) cycles.push([...trail.slice(trail.indexOf(file)), file].join(' → '));
    else if (!finished.has(file)) for (const next of importsOf(file)) visit(next, [...trail, file]);
    finished.add(file);
  };
  for (const file of fs.readdirSync(SOURCES, { recursive: true })) if (file.endsWith('.ts')) visit(file, []);
  expect(cycles).toEqual([]);
});

const DECIDING = ['settings', 'tools', 'project', 'version-files', 'lockfiles', 'cache', 'resolve', 'plan'];

test.for(DECIDING)('%s/ sees files, programs and variables only through Inputs', (layer) => {
  const directRoutes =
    /'(node:(fs|child_process|os)\b|\.\.\/base\/(stat|programs)\.js)|\bprocess\.(?!platform|arch|getuid)\w+|new Inputs/g;
  const offences = fs.readdirSync(join(SOURCES, layer)).flatMap((file) => {
    const code = fs.readFileSync(join(SOURCES, layer, file), 'utf8').replace(/^\s*(\/\/|\/?\*).*/gm, '');
    return [...code.matchAll(directRoutes)].map(([route]) => `${file}: ${route}`);
  });
  expect(offences).toEqual(layer === 'resolve' ? ['session.ts: new Inputs'] : []);
});
