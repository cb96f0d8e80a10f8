import fc from 'fast-check';
import { stringify as toToml } from 'smol-toml';
import { expect, test } from 'vitest';
import YAML from 'yaml';
import { PackbridgeError } from '../../sources/base/error.ts';
import { createSandbox } from '../support/sandbox.js';
import { settingsIn } from '../support/settings.js';

const words = (text) => fc.constantFrom(...text.trim().split(/\s+/));
const joined = (part, separator, maxLength) =>
  fc.array(part, { maxLength }).map((parts) => parts.join(separator));

const text = fc.oneof(
  words('https://a.test/ http://u:%@a.test:8080//x socks5://a.test false null ~/ca.pem'),
  joined(
    fc.oneof(
      words(
        `https:// http:// pac+ // a.test [::1] : :99999 @ % \\ " ' # ; [ ] { } * & $T \${T} \${T:-} \${T?} \${ \0 é`,
      ),
      words(`\${constructor} \${__proto__}`),
      fc.string({ unit: 'binary', maxLength: 3 }),
    ),
    '',
    5,
  ),
);

const OBJECT_KEYS = '__proto__ constructor toString';
const rcKey = words(`
  registry @a:registry proxy https-proxy http-proxy noproxy ca ca[] cafile strict-ssl prefix userconfig globalconfig
  _auth _authToken username _password //a.test/:_authToken //a.test/:_auth //a.test/:certfile [section] [registry] [proxy.a] ${OBJECT_KEYS}`);
const variable = words(`
  NPM_REGISTRY NPM_TOKEN NPM_USERNAME NPM_PASSWORD INTEGRITY_KEYS HOME NETWORK_TIMEOUT NETWORK_RETRIES NODE_MIRROR
  ON_UNVERIFIED_DOWNLOAD MINIMUM_RELEASE_AGE PROJECT_VARIABLES`).map((name) => `COREPACK_${name}`);

const lines = (key, separator) =>
  joined(
    fc.tuple(fc.oneof({ arbitrary: key, weight: 5 }, text), separator, text).map((parts) => parts.join('')),
    '\n',
    6,
  );
const ini = lines(rcKey, fc.constantFrom('=', ' = ', ''));

/** Data in which each of a format's keys may hold any type. */
function tree(keys) {
  const key = fc.oneof({ arbitrary: words(keys), weight: 6 }, words(OBJECT_KEYS), text);
  return fc.letrec((tie) => ({
    table: fc.dictionary(key, tie('value'), { maxKeys: 5, size: 'max' }),
    value: fc.oneof(
      { maxDepth: 3 },
      text,
      tie('table'),
      fc.array(tie('value'), { maxLength: 2 }),
      fc.integer(),
      fc.boolean(),
    ),
  })).table;
}

const yarnYaml =
  tree(`npmRegistryServer npmAuthToken npmAuthIdent npmScopes npmRegistries networkSettings httpProxy
  httpsProxy httpsCaFilePath a * //a.test`).map((data) => YAML.stringify(data));
const pnpmYaml = tree(
  'registry registries default scopes _auth @ @a authToken https://a.test/ proxy httpProxy noProxy',
).map((data) => YAML.stringify(data));
const bunfig = tree('registry scopes a url token username password ca cafile').map((install) =>
  toToml({ install }),
);
const yarnrc = lines(rcKey, fc.constantFrom(' ', ': ', ' "'));

/** A file as it was made, with something spliced in, in UTF-16, or as noise. */
const damaged = (content) =>
  fc.oneof(
    { arbitrary: content, weight: 4 },
    fc
      .tuple(content, fc.nat(200), text)
      .map(([whole, at, extra]) => whole.slice(0, at) + extra + whole.slice(at)),
    content.map((whole) => Buffer.from(whole, 'utf16le')),
    fc.uint8Array().map((bytes) => Buffer.from(bytes)),
  );

/** Gives the error that a file caused, if any. */
function trial(manager, file) {
  const box = createSandbox({ env: { T: 'https://b.test' } });
  box.write('package.json', {});
  return async (content, isTrusted) => {
    box.write(file, content);
    const env = { COREPACK_TRUST_PROJECT_CONFIG: isTrusted ? '1' : '0' };
    return settingsIn(box, manager, { name: '@a/b', env }).then(
      () => undefined,
      (error) => error,
    );
  };
}

test.for([
  ['.npmrc', 'npm', ini],
  ['../home/.npmrc', 'pnpm', ini],
  ['../home/.config/pnpm/rc', 'pnpm', ini],
  ['../home/.config/pnpm/config.yaml', 'pnpm', pnpmYaml],
  ['pnpm-workspace.yaml', 'pnpm', pnpmYaml],
  ['.yarnrc', 'yarn', yarnrc],
  ['.yarnrc.yml', 'yarn', yarnYaml],
  ['bunfig.toml', 'bun', bunfig],
  ['.corepack.env', 'npm', lines(variable, fc.constantFrom('=', '="', " = '"))],
])('any %s gives settings, or an error with a remedy', async ([file, manager, content]) => {
  const errorFrom = trial(manager, file);
  await fc.assert(
    fc.asyncProperty(damaged(content), fc.boolean(), async (bytes, isTrusted) => {
      const error = await errorFrom(bytes, isTrusted);
      if (error === undefined) return;
      expect(error, error.stack).toBeInstanceOf(PackbridgeError);
      expect(error.code).not.toBe('INTERNAL');
      expect(error.hint).not.toBe('');
    }),
    { seed: 20260101, numRuns: 100 },
  );
});

test.for([
  ['a section named like a setting', 'a=1\nb=null\n[a]\nx=1\n[b.c]\nx=1', undefined],
  ['references that never close', `a=${'${a-'.repeat(100_000)}`, undefined],
  ['an endless address', `registry=http://a.test/${'a'.repeat(300_000)}/b`, 'SETTING_INVALID'],
])('an .npmrc with %s neither crashes nor hangs', async ([, content, code]) => {
  expect(await trial('npm', '.npmrc')(content, false).then((error) => error && (error.code ?? error))).toBe(
    code,
  );
});
