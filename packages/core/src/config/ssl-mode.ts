/**
 * `sslmode` means what it does to `psql`. Left to itself the driver checks the certificate under `require` too, which
 * fails on a server with an authority of its own, such as RDS.
 */
export function withStandardSslMode(location: string): string {
  const { searchParams: given } = new URL(location);
  const mode = given.get('sslmode');
  const differs = mode === 'require' || mode === 'prefer' || (mode === 'verify-ca' && given.has('sslrootcert'));
  return differs && !given.has('uselibpqcompat') ? location.replace('?', '?uselibpqcompat=true&') : location;
}
