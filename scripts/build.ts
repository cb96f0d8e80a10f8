// Makes `dist/`: the bundled code, the files that start it, the types and the licence notices.

import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, relative } from 'node:path';
import { build, type Metafile, type Plugin, transform } from 'esbuild';
import manifest from '../package.json' with { type: 'json' };
import { remove } from '../sources/base/files.js';
import { distFile, PACKAGE_ROOT } from '../sources/base/installation.js';
import { BUNDLED, BUNDLED_FILES, bundledName, TOOLS } from '../sources/config/catalog/tool.js';
import { ALL_COMMANDS, CLI_ALIAS } from '../sources/launch/shims/selection.js';
import { renderCmdFile } from '../sources/launch/shims/windows.js';
import { renderShim } from '../sources/launch/shims/write.js';
import { licenceNotices } from './notices.js';
import { installScript, launcherFunctions, shellLauncher } from './shell-files.js';

const PUBLIC_TYPES = ['index.d.ts', 'features/public-types.d.ts', 'base/error.d.ts', 'base/progress.d.ts'];

const WARM_ENTRIES = ['sources/launcher.ts', 'sources/script-host.ts', 'sources/launch/loader/script.ts'];

const buildId = createHash('sha256');

remove(distFile());
const metafile = await bundle();
writeEntries();
writeScriptLaunchers();
writeLibrary(metafile);
emit('THIRD-PARTY-NOTICES.txt', licenceNotices(Object.keys(metafile.inputs)));
// `self install` refuses a copy that lacks one of these.
emit(
  'files.txt',
  [...filesIn('dist'), ...manifest.files.filter((path) => path.startsWith('shims/'))].sort().join('\n'),
);
// Launch records compare this file, so any change to the build puts them all out of date.
emit('build-id', `${manifest.version} ${buildId.copy().digest('hex').slice(0, 16)}\n`);

/**
 * Each `import()` in the sources becomes a file that loads on demand. What a warm launch runs is bundled
 * apart, so that it is one file and not a dozen shared pieces.
 */
async function bundle(): Promise<Metafile> {
  const deferred = new Set<string>();
  await bundleAsCommonJs(WARM_ENTRIES, false, [deferImports(deferred)]);
  // `shims/script-host.cjs` loads this one on the Nodes that are too old for the rest.
  await bundleAsCommonJs(['sources/launch/loader/yarn-wrappers.ts'], false, [], 'node14.0');
  const lazy = [...deferred].filter(
    (path) => !WARM_ENTRIES.some((entry) => path === join(PACKAGE_ROOT, entry)),
  );
  return bundleAsCommonJs(['sources/index.ts', ...lazy.sort()], true, [pacEngine(), keepDecisionTogether()]);
}

/** esbuild splits only ES modules, but CommonJS starts sooner, so the pieces are converted afterwards. */
async function bundleAsCommonJs(
  entryPoints: string[],
  splitting: boolean,
  plugins: Plugin[],
  target = 'node20.18',
): Promise<Metafile> {
  const { outputFiles, metafile } = await build({
    absWorkingDir: PACKAGE_ROOT,
    entryPoints,
    entryNames: '[name]',
    outdir: distFile('lib'),
    bundle: true,
    splitting,
    format: 'esm',
    platform: 'node',
    target,
    mainFields: ['module', 'main'],
    define: {
      PACKBRIDGE: JSON.stringify({ version: manifest.version }),
      'import.meta.dirname': '__dirname',
      'import.meta.url': '__filename',
    },
    plugins,
    metafile: true,
    write: false,
  });
  for (const { path, text } of outputFiles) {
    const { code } = await transform(text, {
      format: 'cjs',
      target,
      supported: { 'dynamic-import': false },
      minifyWhitespace: true,
      minifySyntax: true,
      legalComments: 'none',
      banner: "'use strict';",
    });
    emit(join('lib', basename(path)), code);
  }
  return metafile;
}

/** Leaves what is loaded with `import()` out of a bundle, and notes it for the next one. */
function deferImports(deferred: Set<string>): Plugin {
  return {
    name: 'defer-imports',
    setup: ({ onResolve }) =>
      onResolve({ filter: /^\./ }, ({ kind, path, resolveDir }) => {
        if (kind !== 'dynamic-import') return undefined;
        deferred.add(join(resolveDir, path.replace(/\.js$/, '.ts')));
        return { path: `./${basename(path)}`, external: true };
      }),
  };
}

/**
 * esbuild makes a file of the modules that the same entry points share, which would spread a decision over dozens.
 * When every module that loads on demand imports all of the decision, it stays in one. A warm start's are left out.
 */
function keepDecisionTogether(): Plugin {
  const sources = join(PACKAGE_ROOT, 'sources');
  const importsIn = (file: string): string[] =>
    [...readFileSync(file, 'utf8').matchAll(/import\('(\.[^']+)\.js'\)/g)].map(([, path]) =>
      join(dirname(file), `${path}.ts`),
    );
  const files = readdirSync(sources, { recursive: true, encoding: 'utf8' }).filter((name) =>
    name.endsWith('.ts'),
  );
  const entries = [
    join(sources, 'index.ts'),
    ...files.flatMap((name) => importsIn(join(sources, name))),
  ].filter((path) => !/[\\/](loader[\\/].*|cold-start|native|format-1-shims)\.ts$/.test(path));
  return {
    name: 'keep-decision-together',
    setup: ({ onLoad }) =>
      onLoad({ filter: /\.ts$/ }, ({ path }) => {
        if (!entries.includes(path)) return undefined;
        return {
          loader: 'ts',
          contents: `${readFileSync(path, 'utf8')}\nimport ${JSON.stringify(join(sources, 'launch/records/plan-and-record.ts'))};`,
        };
      }),
  };
}

/** PAC scripts run in a WebAssembly engine, which its user looks for in `node_modules`. We ship it in `dist/lib`. */
function pacEngine(): Plugin {
  const lookUp = "new URL(import.meta.resolve('quickjs-wasi/quickjs.wasm'))";
  emit('lib/quickjs.wasm', readFileSync(join(PACKAGE_ROOT, 'node_modules/quickjs-wasi/quickjs.wasm')));
  return {
    name: 'pac-engine',
    setup: ({ onLoad }) =>
      onLoad({ filter: /[\\/]pac-proxy-agent[\\/]dist[\\/]index\.js$/ }, ({ path }) => {
        const source = readFileSync(path, 'utf8');
        if (!source.includes(lookUp)) throw new Error(`${path} finds its engine in another way now.`);
        return { contents: source.replace(lookUp, "__dirname + '/quickjs.wasm'") };
      }),
  };
}

function writeEntries(): void {
  const read = (name: string): string => readFileSync(join(PACKAGE_ROOT, 'shims', name), 'utf8');
  const bundled = Object.keys(BUNDLED_FILES).map(bundledName);
  for (const name of ['packbridge', 'shim', 'node-plan', 'project-tool', ...ALL_COMMANDS, ...bundled])
    emit(`${name}.js`, read('entry.cjs').replaceAll('@command@', name), 0o755);
  emit('script-host.js', read('script-host.cjs'));
  emit('lib/hand-over.js', read('hand-over.cjs'));
  emit('launcher.sh', shellLauncher());
  for (const [name, text] of Object.entries(launcherFunctions())) emit(`launcher/${name}.sh`, text);
  emit('install.sh', installScript(), 0o755);
  emit('package.json', '{ "type": "commonjs" }\n');
}

/** The launchers that go on PATH for scripts: a folder for each tool, and one for what comes with Node. */
function writeScriptLaunchers(): void {
  const launchers = [
    ...TOOLS.flatMap(({ name, commands }) =>
      Object.keys(commands).map((command) => ({ folder: name, file: command, command })),
    ),
    ...Object.keys(BUNDLED_FILES).map((file) => ({ folder: BUNDLED, file, command: bundledName(file) })),
    { folder: BUNDLED, file: CLI_ALIAS, command: CLI_ALIAS },
  ];
  for (const { folder, file, command } of launchers) {
    const path = join('bin', folder, file);
    const values = { command, shell: '/bin/sh', folder: '', root: '', route: '../../..', node: '' };
    emit(path, renderShim({ ...values, entry: `../../${command}.js` }), 0o755);
    emit(`${path}.cmd`, renderCmdFile(distFile(`${command}.js`), distFile('bin', folder)));
  }
}

/** One copy of the code serves `require` and `import`, so both see the same error class. */
function writeLibrary({ outputs }: Metafile): void {
  const names = outputs['dist/lib/index.js']?.exports.join(', ');
  emit('index.js', "module.exports = require('./lib/index.js');\n");
  emit('index.mjs', `import library from './lib/index.js';\n\nexport const { ${names} } = library;\n`);
  emit('index.d.mts', "export * from './index.js';\n");

  const scratch = mkdtempSync(join(tmpdir(), 'packbridge-types-'));
  const compiler = join(PACKAGE_ROOT, 'node_modules/typescript/bin/tsc');
  const flags = [
    '--noEmit',
    'false',
    '--noCheck',
    '--declaration',
    '--emitDeclarationOnly',
    '--rootDir',
    '.',
    '--outDir',
    scratch,
  ];
  execFileSync(process.execPath, [compiler, ...flags], { cwd: PACKAGE_ROOT, stdio: 'inherit' });
  for (const file of PUBLIC_TYPES) emit(file, readFileSync(join(scratch, 'sources', file), 'utf8'));
  remove(scratch);
}

function filesIn(part: string): string[] {
  return readdirSync(join(PACKAGE_ROOT, part), { recursive: true, withFileTypes: true })
    .filter((item) => item.isFile())
    .map(({ parentPath, name }) => relative(PACKAGE_ROOT, join(parentPath, name)).replaceAll('\\', '/'));
}

function emit(path: string, content: string | Buffer, mode = 0o644): void {
  mkdirSync(dirname(distFile(path)), { recursive: true });
  writeFileSync(distFile(path), content, { mode });
  buildId.update(path).update(content);
}
