import { cpSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { hasOpenSsl, hasPostgres, startPostgres } from '@starloom/infra/testing';
import pg from 'pg';
import { expect, onTestFinished, test, vi } from 'vitest';
import { openCatalog } from '../src/index.ts';

test.runIf(hasPostgres() && hasOpenSsl())(
  'sslmode means what it does to psql, and a wrong one gets the right advice',
  async () => {
    const server = await startPostgres({ requiresTls: true });
    onTestFinished(server.stop);
    const url = await server.createDatabase();
    const byName = url.replace('127.0.0.1', 'localhost');
    const authority = `sslrootcert=${server.certificatePath}`;
    const outcome = (location: string) =>
      openCatalog(location).then(
        (catalog) => catalog.close().then(() => 'opened'),
        (error) => `${error.type}: ${error.message}`,
      );

    expect(await outcome(url)).toBe('opened');
    expect(await outcome(`${url}?sslmode=allow`)).toBe('opened');
    expect(await outcome(`${url}?sslmode=requier`)).toMatch(/^usage: .*must be disable, allow/);
    expect(await outcome(`${url}?sslmode=disable`)).toMatch(/^usage: .*The server requires TLS: .*sslmode=/);
    expect(await outcome(`${url}?sslmode=require`)).toBe('opened');
    expect(await outcome(`${url}?sslmode=verify-ca&${authority}`)).toBe('opened');
    expect(await outcome(`${byName}?sslmode=verify-full&${authority}`)).toBe('opened');
    expect(await outcome(`${byName}?sslmode=verify-full`)).toMatch(/^usage: .*not trusted.*sslrootcert=FILE/);
    expect(await outcome(`${url}?sslmode=verify-full&sslrootcert=/no/such.pem`)).toMatch(/such.pem.*Check the files/);

    const admin = new pg.Client({ connectionString: url, ssl: { rejectUnauthorized: false } });
    await admin.connect();
    await admin.query('create role plain login superuser').finally(() => admin.end());
    const plain = url.replace('postgres@', 'plain@');
    expect(await outcome(plain)).toBe('opened');

    onTestFinished(() => void vi.unstubAllEnvs());
    expect(await outcome(`${byName}?sslrootcert=system`)).toMatch(/^usage: .*not trusted/);
    vi.stubEnv('SSL_CERT_FILE', server.certificatePath);
    expect(await outcome(`${byName}?sslrootcert=system`)).toBe('opened');
    expect(await outcome(`${byName}?sslrootcert=system&sslmode=require`)).toMatch(/^usage: .*Write verify-full/);

    vi.stubEnv('PGSSLMODE', 'require');
    expect(await outcome(url)).toBe('opened');
    expect(await outcome(plain)).toMatch(/^usage: .*rejects connection/);
    expect(await outcome(`${plain}?sslmode=prefer`)).toBe('opened');
    vi.stubEnv('PGSSLMODE', 'verify-ca');
    expect(await outcome(url)).toMatch(/^usage: .*sslrootcert=FILE/);
    const home = dirname(server.certificatePath);
    cpSync(server.certificatePath, join(home, '.postgresql/root.crt'));
    vi.stubEnv('HOME', home);
    expect(await outcome(url)).toBe('opened');
    vi.stubEnv('PGSSLROOTCERT', '/no/such.pem');
    expect(await outcome(url)).toMatch(/such.pem/);
  },
);
