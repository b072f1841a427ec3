import { hasOpenSsl, hasPostgres, startPostgres } from '@starloom/infra/testing';
import { expect, onTestFinished, test } from 'vitest';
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

    expect(await outcome(url)).toMatch(/^usage: .*The server requires TLS: .*sslmode=/);
    expect(await outcome(`${url}?sslmode=require`)).toBe('opened');
    expect(await outcome(`${url}?sslmode=verify-ca&${authority}`)).toBe('opened');
    expect(await outcome(`${byName}?sslmode=verify-full&${authority}`)).toBe('opened');
    expect(await outcome(`${byName}?sslmode=verify-full`)).toMatch(/^usage: .*not trusted.*sslrootcert=FILE/);
    expect(await outcome(`${url}?sslmode=verify-full&sslrootcert=/no/such.pem`)).toMatch(/such.pem.*Check the files/);
  },
);
