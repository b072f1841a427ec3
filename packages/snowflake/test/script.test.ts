import { int, keyed, monthly, partitionInfo, sql, table, text, timestamp } from '@starloom/core';
import { beforeEach, expect, test, vi } from 'vitest';
import { snowflake } from '../src/index.ts';

const made = { sql: () => sql`select 1` };
const shops = table({ name: 'shops', columns: { id: int().key(), code: text() }, ...made });
const orders = table({
  name: 'orders',
  partitions: monthly('placed'),
  columns: {
    placed: timestamp().key(),
    shop: int().key().nullable().references(shops, 'id'),
    code: text().references(shops, 'code'),
    year: int(),
  },
  ...made,
});

beforeEach(() => {
  for (const name of Object.keys(process.env)) if (/^SNOWFLAKE_(?!DISABLE)/.test(name)) vi.stubEnv(name, '');
});

function lakeWith(uri, from, key, file) {
  const published = { partition: partitionInfo(from.partitions, key), rowCount: 2, file };
  return { uri, partitions: async (asked) => (asked === from ? [published] : []) };
}

test('a lake on S3 is read in place, with no settings, and never purged', async () => {
  const warehouse = snowflake({ tables: { ORDERS_FACT: orders, shops_dim: shops } });
  expect(warehouse.sinks).toEqual([]);
  const file = { key: 'orders/year=2018/month=12/data_0.parquet', pathColumns: { year: 2018, month: 12 } };
  expect(await warehouse.script(lakeWith('s3://bucket/lake', orders, '2018-12', file))).toMatchInlineSnapshot(`
    "-- Loads s3://bucket/lake into Snowflake. Use a client that stops at the first error.
    ALTER SESSION SET TIMEZONE = 'UTC';
    ALTER SESSION SET QUOTED_IDENTIFIERS_IGNORE_CASE = FALSE;
    ALTER SESSION SET TIMESTAMP_INPUT_FORMAT = 'AUTO';
    ALTER SESSION SET DATE_INPUT_FORMAT = 'AUTO';
    ALTER SESSION SET TRANSACTION_ABORT_ON_ERROR = TRUE;

    -- Replace MY_S3_INTEGRATION with your storage integration.
    CREATE FILE FORMAT IF NOT EXISTS "STARLOOM_PARQUET_2" TYPE = PARQUET USE_LOGICAL_TYPE = TRUE BINARY_AS_TEXT = FALSE USE_VECTORIZED_SCANNER = TRUE;
    CREATE STAGE IF NOT EXISTS "STARLOOM_LAKE_7D2CED5F" URL = 's3://bucket/lake/' STORAGE_INTEGRATION = "MY_S3_INTEGRATION";

    -- shops_dim holds shops
    CREATE TABLE IF NOT EXISTS "SHOPS_DIM" (
      "ID" INTEGER NOT NULL,
      "CODE" VARCHAR,
      PRIMARY KEY ("ID")
    );

    -- ORDERS_FACT holds orders
    CREATE TABLE IF NOT EXISTS "ORDERS_FACT" (
      "PLACED" TIMESTAMP_NTZ NOT NULL,
      "SHOP" INTEGER,
      "CODE" VARCHAR,
      "YEAR" INTEGER,
      UNIQUE ("PLACED", "SHOP"),
      FOREIGN KEY ("SHOP") REFERENCES "SHOPS_DIM" ("ID")
    );

    -- shops_dim: nothing is published yet

    -- ORDERS_FACT 2018-12: 2 rows
    BEGIN TRANSACTION;
    DELETE FROM "ORDERS_FACT" WHERE "PLACED" >= '2018-12-01 00:00:00'::TIMESTAMP_NTZ AND "PLACED" < '2019-01-01 00:00:00'::TIMESTAMP_NTZ;
    COPY INTO "ORDERS_FACT" ("PLACED", "SHOP", "CODE", "YEAR")
      FROM (SELECT $1:"placed"::TIMESTAMP_NTZ, $1:"shop"::INTEGER, $1:"code"::VARCHAR, 2018::INTEGER FROM @"STARLOOM_LAKE_7D2CED5F")
      FILES = ('orders/year=2018/month=12/data_0.parquet')
      FILE_FORMAT = (FORMAT_NAME = '"STARLOOM_PARQUET_2"')
      FORCE = TRUE;
    COMMIT;
    "
  `);
});

test('names and values stay names and values', async () => {
  const key = "a'\\\n; drop";
  const odd = table({
    name: 'odd',
    partitions: keyed('k', [key]),
    columns: { k: text(), 'say "hi"': text() },
    ...made,
  });
  const warehouse = snowflake({ tables: { ODD_COPY: odd }, database: 'my db"; --', schema: '"lower"' });
  const script = await warehouse.script(lakeWith("/it's", odd, key, { key: 'odd/x.parquet', pathColumns: { k: key } }));
  expect(script).toContain(`DELETE FROM "my db""; --"."lower"."ODD_COPY" WHERE "K" = 'a''\\\\\n; drop';`);
  expect(script).toContain(`$1:"say ""hi"""::VARCHAR FROM '@"my db""; --"."lower"."STARLOOM_UPLOADS"/`);
  expect(script).toContain(`PUT 'file:///it''s/odd/x.parquet' '@"my db`);
  expect(script).toContain("-- ODD_COPY a'\\ ; drop: 2 rows\n");
});

test("a script that creates the stage's schema does not leave its tables to the current one", async () => {
  const script = await snowflake({ tables: { SHOPS_DIM: shops }, stageSchema: 'landing' }).script(
    lakeWith('/lake', shops, null, null),
  );
  expect(script).toContain('CREATE TABLE IF NOT EXISTS "PUBLIC"."SHOPS_DIM"');
  expect(script).toContain('CREATE STAGE IF NOT EXISTS "LANDING"."STARLOOM_UPLOADS"');
});

test('variables override options, and a sink names its destination without secrets', () => {
  vi.stubEnv('SNOWFLAKE_DATABASE', 'prod');
  vi.stubEnv('SNOWFLAKE_PASSWORD', 'secret');
  const options = { tables: { SHOPS_DIM: shops }, account: 'acme', database: 'dev' };
  expect(snowflake(options).sinks).toMatchObject([
    { name: 'SHOPS_DIM', destination: 'snowflake://acme/PROD/PUBLIC/SHOPS_DIM' },
  ]);
  vi.stubEnv('SNOWFLAKE_TRANSIENT', 'maybe');
  expect(() => snowflake(options)).toThrow('SNOWFLAKE_TRANSIENT cannot be "maybe"');
});
