import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

/** A self-signed certificate for `localhost`. Guard the test with `hasOpenSsl()`. */
export function makeCertificate(folder: string) {
  const [keyPath, certificatePath] = [join(folder, 'server.key'), join(folder, 'server.crt')];
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=localhost'.split(' ');
  const extensions = ['-addext', 'subjectAltName=DNS:localhost', '-addext', 'basicConstraints=critical,CA:FALSE'];
  execFileSync('openssl', [...request, ...extensions, '-keyout', keyPath, '-out', certificatePath], {
    stdio: 'ignore',
  });
  return { keyPath, certificatePath, key: readFileSync(keyPath), cert: readFileSync(certificatePath) };
}
