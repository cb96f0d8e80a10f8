import { expect, test } from 'vitest';
import config from '../../config.json';
import real from '../fixtures/npm-signatures.json';
import { setUp } from '../support/sandbox.js';

// The fixture is public data from npm: its two signing keys, and the signatures of two pnpm releases.

/** Serves real metadata with a stand-in tarball, so a signature that passes shows as a hash mismatch. */
async function outcome({ name, version, integrity, signatures }) {
  const { box, registry } = await setUp(`${name}@${version}`);
  registry.key = undefined;
  registry.edit = ({ dist }) => Object.assign(dist, { integrity, signatures });
  const { stderr } = await box.run(`packbridge ${name}@${version}`);
  return [/\[(\w+)\]$/m.exec(stderr)[1], registry.downloads().length];
}

test("npm's keys are built in", () => {
  expect(config.keys).toEqual(real.keys.map(({ keyid, key, expires }) => ({ keyid, key, expires })));
});

test.for(real.releases)(
  'the real signature of pnpm $version verifies, and fails when anything is altered',
  async (release) => {
    const other = real.releases.find((candidate) => candidate !== release);
    expect(await outcome(release)).toEqual(['HASH_MISMATCH', 1]);
    for (const field of ['version', 'integrity', 'signatures']) {
      expect(await outcome({ ...release, [field]: other[field] })).toEqual(['SIGNATURE_INVALID', 0]);
    }
  },
);
