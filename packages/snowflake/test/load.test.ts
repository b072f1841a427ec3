import { generateKeyPairSync } from 'node:crypto';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { inspect } from 'node:util';
import {
  daily,
  date,
  double,
  int,
  keyed,
  monthly,
  partitionFolder,
  partitionInfo,
  sql,
  table,
  tablePathValues,
  text,
  timestamp,
} from '@starloom/core';
import { openEngine, type Session } from '@starloom/duck';
import { hasSnowflakeEmulator, type SnowflakeEmulator, startSnowflakeEmulator } from '@starloom/infra/testing';
import { afterAll, beforeAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { snowflake } from '../src/index.ts';

const made = { sql: () => sql`select 1` };
const shops = table({
  name: 'shops',
  partitions: keyed('region', ['eu']),
  columns: { id: int().key(), region: text() },
  ...made,
});
const columns = { id: int().key(), placed: timestamp(), shop: int().references(shops, 'id'), month: int() };
const orders = table({ name: 'orders', partitions: monthly('placed'), columns, ...made });
const rates = table({ name: 'rates', partitions: daily('day'), columns: { day: date(), rate: double() }, ...made });
const tables = { ORDERS_FACT: orders, SHOPS_DIM: shops, RATES_DIM: rates };

describe.runIf(hasSnowflakeEmulator())('loading with the real driver', () => {
  const lakeUri = mkdtempSync(join(tmpdir(), "starloom o'lake-"));
  let emulator: SnowflakeEmulator;
  let db: Session;
  let schemas = 0;
  let schema = '';

  beforeAll(async () => {
    [emulator, db] = await Promise.all([startSnowflakeEmulator(), openEngine().then((engine) => engine.connect())]);
  });
  afterAll(async () => {
    await emulator.stop();
    rmSync(lakeUri, { recursive: true });
  });
  beforeEach(() => {
    vi.unstubAllEnvs();
    schema = `s${++schemas}`;
    for (const [name, value] of Object.entries({ ...emulator.env, SNOWFLAKE_SCHEMA: schema })) vi.stubEnv(name, value);
    emulator.intercept = null;
    emulator.statements.length = 0;
  });

  async function publish(from, key, select) {
    const partition = partitionInfo(from.partitions, key);
    if (select === null) return { partition, rowCount: 0, file: null };
    const file = { key: `${partitionFolder(from, key)}data_0.parquet`, pathColumns: tablePathValues(from, key) };
    mkdirSync(dirname(join(lakeUri, file.key)), { recursive: true });
    const [{ Count }] = await db.all(sql`copy (${sql.raw(select)}) to ${join(lakeUri, file.key)}`);
    return { partition, rowCount: Number(Count), file };
  }

  async function load(from, key, select, { options = {}, ...changes } = {}) {
    const { sinks } = snowflake({ tables, ...options });
    const context = { lakeUri, signal: new AbortController().signal };
    await sinks
      .find((sink) => sink.from === from)
      .write(null, { ...context, ...(await publish(from, key, select)), ...changes });
  }

  const ordersIn = (month, ...ids) =>
    `select unnest([${ids}]) as id, timestamptz '${month}-01' + interval '1 month' - interval '1 microsecond' as placed, 1 as shop`;
  const read = async (values, name) =>
    (await emulator.query(`select ${values} from lake.${schema}.${name} order by 1`)).map((row) => row.join(' '));

  test('partitions that load together each replace only their own rows, path columns included', async () => {
    const region = "o'hare\\";
    const options = { stageSchema: 'staging', transient: true };
    await Promise.all([
      load(orders, '2018-11', ordersIn('2018-11', 1, 2), { options }),
      load(orders, '2018-12', ordersIn('2018-12', 3), { options }),
      load(shops, region, 'select 1 as id', { options }),
      load(shops, 'eu', 'select 2 as id', { options }),
      load(rates, '2018-11-30', 'select 0.1::double as rate', { options }),
      load(rates, '2018-12-01', 'select 2.5::double as rate', { options }),
    ]);
    await load(orders, '2018-11', ordersIn('2018-11', 2, 4), { options });
    await load(shops, region, 'select 3 as id', { options });
    await load(rates, '2018-11-30', null, { options });

    expect(await read('id, month, placed::varchar', 'orders_fact')).toEqual([
      '2 11 2018-11-30 23:59:59.999999',
      '3 12 2018-12-31 23:59:59.999999',
      '4 11 2018-11-30 23:59:59.999999',
    ]);
    expect(await read('id, region', 'shops_dim')).toEqual(['2 eu', `3 ${region}`]);
    expect(await read('day::varchar, rate', 'rates_dim')).toEqual(['2018-12-01 2.5']);
    expect(emulator.statements.filter((text) => text.startsWith('CREATE TRANSIENT TABLE'))).toHaveLength(3);
    expect(await emulator.query('list @lake.staging.starloom_uploads')).toEqual([]);
  });

  test('a partition of an old layout empties the table, since its column is no longer known', async () => {
    await load(orders, '2018-11', ordersIn('2018-11', 1, 2));
    expect(await read('id', 'orders_fact')).toEqual(['1', '2']);
    await load(orders, 'north', null, { isOldLayout: true });
    expect(await read('id', 'orders_fact')).toEqual([]);
  });

  test('creates a table after the one it refers to, all before the transaction, and adds a new column', async () => {
    await load(orders, '2018-11', ordersIn('2018-11', 1), { options: { stageSchema: 'landing' } });
    const steps = emulator.statements.filter((text) => !/^(SELECT|SHOW)/.test(text));
    expect(steps.map((text) => /^\w+( [A-Z]+\b)?/.exec(text)[0]).join(', ')).toBe(
      'ALTER SESSION, CREATE SCHEMA, CREATE FILE, CREATE STAGE, CREATE TABLE, CREATE TABLE, COMMENT ON, PUT, ALTER SESSION, BEGIN TRANSACTION, DELETE FROM, COPY INTO, COMMIT, ROLLBACK',
    );
    expect(steps[4]).toContain('"SHOPS_DIM" (');

    const wider = table({
      ...made,
      name: 'orders',
      partitions: monthly('placed'),
      columns: { ...columns, note: text().notNull() },
    });
    await load(wider, '2018-12', `select *, 'new' as note from (${ordersIn('2018-12', 2)})`, {
      options: { tables: { ORDERS_FACT: wider } },
    });
    expect(await read('id, note', 'orders_fact')).toEqual(['1 ', '2 new']);
  });

  test('a wrong count, a failed COPY and a cancellation each leave the old rows, and a retry no duplicates', async () => {
    await load(orders, '2018-11', ordersIn('2018-11', 1, 2));
    const reload = (changes?) => load(orders, '2018-11', ordersIn('2018-11', 1, 2, 3), changes);

    await expect(reload({ rowCount: 4 })).rejects.toThrow('loaded 3 rows into ORDERS_FACT, but the lake has 4');
    expect(await read('id', 'orders_fact')).toEqual(['1', '2']);

    const refusal = { success: false, code: '100072', message: 'NULL result', data: { sqlState: '22000' } };
    emulator.intercept = (text) => (text.startsWith('COPY') ? refusal : undefined);
    await expect(reload()).rejects.toMatchObject({
      type: 'data',
      message: 'COPY INTO failed in Snowflake: NULL result',
    });
    expect(await read('id', 'orders_fact')).toEqual(['1', '2']);

    const cancel = new AbortController();
    emulator.intercept = (text) =>
      text.startsWith('COPY') ? new Promise(() => cancel.abort(new Error('cancelled'))) : undefined;
    await expect(reload({ signal: cancel.signal })).rejects.toThrow('cancelled');
    expect(await read('id', 'orders_fact')).toEqual(['1', '2']);

    // The cancelled COPY reaches Snowflake after all, between the ROLLBACK and the end of the session.
    const late = new AbortController();
    let deliver = (_?) => {};
    emulator.intercept = async (text) => {
      if (text.startsWith('COPY')) {
        late.abort(new Error('cancelled'));
        await new Promise((resolve) => {
          deliver = resolve;
        });
      } else if (text === 'ROLLBACK') {
        await emulator.endSessions();
        deliver();
        await vi.waitFor(
          async () => expect(await emulator.query(`list @lake.${schema}.starloom_uploads`)).toEqual([]),
          4000,
        );
      }
    };
    await expect(reload({ signal: late.signal })).rejects.toThrow('cancelled');
    expect(await read('id', 'orders_fact')).toEqual(['1', '2']);

    emulator.intercept = null;
    await reload();
    expect(await read('id', 'orders_fact')).toEqual(['1', '2', '3']);
  });

  test("sets only the session's parameters that do not suit, whatever the case of the answer's columns", async () => {
    const rowset = Object.entries({
      TIMEZONE: 'UTC',
      QUOTED_IDENTIFIERS_IGNORE_CASE: 'true',
      TIMESTAMP_INPUT_FORMAT: 'AUTO',
      DATE_INPUT_FORMAT: 'DD.MM.YYYY',
    });
    const rowtype = ['KEY', 'VALUE'].map((name) => ({ name, type: 'text', nullable: true }));
    const data = { rowtype, rowset, parameters: [], queryResultFormat: 'json', returned: 4, total: 4, version: 1 };
    emulator.intercept = (text) => (text.startsWith('SHOW') ? { success: true, data } : undefined);
    await load(shops, 'eu', null);
    expect(emulator.statements.filter((text) => text.startsWith('ALTER SESSION'))).toEqual([
      'ALTER SESSION SET QUOTED_IDENTIFIERS_IGNORE_CASE = FALSE',
      "ALTER SESSION SET DATE_INPUT_FORMAT = 'AUTO'",
      'ALTER SESSION SET AUTOCOMMIT = FALSE',
    ]);
  });

  test('signs in with a password, a token or an encrypted key', async () => {
    const signIn = async (variables) => {
      for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
      await load(shops, 'eu', null);
      return emulator.logins.at(-1);
    };
    expect(await signIn({})).toMatchObject({ LOGIN_NAME: 'tester', PASSWORD: 'not-a-real-password' });
    expect(await signIn({ SNOWFLAKE_TOKEN: 'pat' })).toMatchObject({
      AUTHENTICATOR: 'PROGRAMMATIC_ACCESS_TOKEN',
      TOKEN: 'pat',
    });
    expect(await signIn({ SNOWFLAKE_AUTHENTICATOR: 'oauth' })).toMatchObject({ AUTHENTICATOR: 'OAUTH', TOKEN: 'pat' });

    const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
    const path = join(lakeUri, 'key.p8');
    writeFileSync(path, privateKey.export({ type: 'pkcs8', format: 'pem', cipher: 'aes-256-cbc', passphrase: 'open' }));
    await expect(signIn({ SNOWFLAKE_PRIVATE_KEY_PATH: path })).rejects.toThrow('SNOWFLAKE_PRIVATE_KEY_PASSPHRASE');
    const login = await signIn({ SNOWFLAKE_PRIVATE_KEY_PASSPHRASE: 'open' });
    expect(login.AUTHENTICATOR).toBe('SNOWFLAKE_JWT');
    expect(JSON.parse(Buffer.from(login.TOKEN.split('.')[1], 'base64url').toString()).sub).toBe('EMULATOR.TESTER');
  });

  test('a refused sign-in is not retried and shows no secret, and a missing setting is named', async () => {
    emulator.intercept = () => ({
      success: false,
      code: '390100',
      message: 'Incorrect username or password.',
      data: {},
    });
    const error = await load(shops, 'eu', null).catch((thrown) => thrown);
    expect(error).toMatchObject({ type: 'usage', message: expect.stringContaining('Incorrect username') });
    expect(inspect(error, { depth: null })).not.toContain('not-a-real-password');

    emulator.intercept = null;
    await expect(load(shops, 'eu', null, { lakeUri: 's3://bucket' })).rejects.toThrow(
      'Set SNOWFLAKE_STORAGE_INTEGRATION',
    );
    vi.stubEnv('SNOWFLAKE_DATABASE', '');
    await expect(load(shops, 'eu', null)).rejects.toThrow('Set SNOWFLAKE_DATABASE');
  });

  test('the script has the statements that a sink runs', async () => {
    await load(orders, '2018-11', ordersIn('2018-11', 1));
    const published = await publish(orders, '2018-11', ordersIn('2018-11', 1));
    const script = await snowflake({ tables }).script({
      uri: lakeUri,
      partitions: async (from) => (from === orders ? [published] : []),
    });
    for (const statement of emulator.statements.filter(
      (text) => !/^(SELECT|SHOW|COMMENT|PUT|ROLLBACK)|AUTOCOMMIT/.test(text),
    )) {
      // The script counts no rows, so only a file that it names can fail its COPY.
      const expected = statement.replace('/data_0.parquet)', "/)\n  FILES = ('data_0.parquet')");
      expect(script).toContain(`\n${expected};\n`);
    }
  });
});
