import { generateKeyPairSync } from 'node:crypto';
import forge from 'node-forge';

/** A private certificate authority. `issue` gives `{ cert, key }` for 127.0.0.1 and any further names. */
export function createAuthority() {
  const root = certificate('packbridge test authority', undefined, [{ name: 'basicConstraints', cA: true }]);
  return {
    ca: root.cert,
    issue(...names) {
      const altNames = [{ type: 7, ip: '127.0.0.1' }, ...names.map((value) => ({ type: 2, value }))];
      return certificate('packbridge test', root, [{ name: 'subjectAltName', altNames }]);
    },
  };
}

function certificate(commonName, issuer, extensions) {
  const pem = {
    publicKeyEncoding: { type: 'spki', format: 'pem' },
    privateKeyEncoding: { type: 'pkcs1', format: 'pem' },
  };
  const { publicKey, privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048, ...pem });
  const made = forge.pki.createCertificate();
  made.publicKey = forge.pki.publicKeyFromPem(publicKey);
  made.serialNumber = '01';
  Object.assign(made.validity, { notBefore: new Date('2020-01-01'), notAfter: new Date('2049-01-01') });
  made.setSubject([{ name: 'commonName', value: commonName }]);
  made.setIssuer([{ name: 'commonName', value: issuer?.commonName ?? commonName }]);
  made.setExtensions(extensions);
  made.sign(forge.pki.privateKeyFromPem(issuer?.key ?? privateKey), forge.md.sha256.create());
  return { commonName, cert: forge.pki.certificateToPem(made), key: privateKey };
}
