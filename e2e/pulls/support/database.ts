import { startPostgres } from '@starloom/infra/testing';
import pg from 'pg';
import { afterAll, beforeAll, onTestFinished } from 'vitest';

/** Its queries give the rows of their last statement, as lists. */
export async function connect(url: string) {
  const client = new pg.Client({ connectionString: url });
  await client.connect();
  onTestFinished(() => client.end());
  return async (text: string) => [await client.query({ text, rowMode: 'array' })].flat().at(-1).rows;
}

/** Starts one server for a suite. The function that it gives makes a database there. */
export function useDatabases() {
  let server: Awaited<ReturnType<typeof startPostgres>>;
  beforeAll(async () => {
    server = await startPostgres();
  });
  afterAll(() => server?.stop());
  return async (setup: string) => {
    const url = await server.createDatabase();
    const query = await connect(url);
    await query(setup);
    return { url, query };
  };
}
