import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openDirect } from '@starloom/engine/test-support/direct';
import { hasSnowflakeEmulator, type SnowflakeEmulator, startSnowflakeEmulator } from '@starloom/infra/testing';
import { writeSample } from '@starloom/sparkify/sample';
import { bytes, decimal, interval, json, keyed, list, source, sql, struct, table, text, time, uuid } from 'starloom';
import { snowflake } from 'starloom/snowflake';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { starloom, starloomRun, startStarloom, temporaryFolder } from './support/cli.ts';
import { asReleased } from './support/released-sink.ts';

const TABLES = {
  songs: 'songs_dim',
  users: 'users_dim',
  artists: 'artists_dim',
  time: 'time_dim',
  songplays: 'songplays_fact',
};
const RUN = ['run', '--input', 'raw', '--output', 'lake'];

/** The count of each table, then plays by month and year of release, through all four dimensions. */
function report(nameOf) {
  const counts = Object.keys(TABLES).map(
    (table) => `select '${table}' as label, count(*) as total from ${nameOf(table)}`,
  );
  return `${counts.join(' union all ')} union all
    select p.year || '-' || p.month || ' ' || t.weekday || ' ' || t.hour || ' ' || s.year || ' ' || a.name, sum(u.user_id)::bigint
    from ${nameOf('songplays')} p
    join ${nameOf('time')} t on t.start_time = p.start_time and t.year = p.year and t.month = p.month
    join ${nameOf('users')} u on u.user_id = p.user_id
    join ${nameOf('songs')} s on s.song_id = p.song_id and s.artist_id = p.artist_id
    join ${nameOf('artists')} a on a.artist_id = s.artist_id
    group by 1`;
}

describe.runIf(hasSnowflakeEmulator())('Sparkify in Snowflake', () => {
  const cwd = temporaryFolder(afterAll);
  let emulator: SnowflakeEmulator;
  const run = (...args) => starloomRun([...RUN, ...args], { cwd, env: emulator.env });
  const loads = ({ built }) => built.filter((step) => /^[A-Z]/.test(step));

  async function inSnowflake(schema = 'public') {
    return (await emulator.query(report((table) => `lake.${schema}.${TABLES[table]}`)))
      .map((row) => row.join(' '))
      .sort();
  }

  async function inLake() {
    const { stdout } = await starloom(['sql', report((table) => table), '--json'], { cwd });
    return JSON.parse(stdout)
      .map(({ label, total }) => `${label} ${total}`)
      .sort();
  }

  /** A known user plays one song, and is as they were. */
  function addDay(day) {
    const events = readFileSync(join(cwd, 'raw/log_data/2018/11/2018-11-01-events.json'), 'utf8').trim().split('\n');
    const play = events.map((line) => JSON.parse(line)).findLast(({ page }) => page === 'NextSong');
    writeFileSync(
      join(cwd, `raw/log_data/2018/11/${day}-events.json`),
      JSON.stringify({ ...play, ts: Date.parse(`${day}T12:00Z`) }),
    );
  }

  beforeAll(async () => {
    await writeSample(join(cwd, 'raw'), { songs: 20, events: 400, days: 2, start: '2018-10-31' });
    emulator = await startSnowflakeEmulator();
  });
  afterAll(() => emulator.stop());

  test('a run loads all five tables, which agree with the lake', async () => {
    const first = await run();
    expect(loads(first)).toEqual(
      [
        'ARTISTS_DIM',
        'SONGPLAYS_FACT 2018-10',
        'SONGPLAYS_FACT 2018-11',
        'SONGS_DIM',
        'TIME_DIM 2018-10',
        'TIME_DIM 2018-11',
        'USERS_DIM',
      ].map((step) => `${step} succeeded`),
    );
    expect(first.run.steps.find(({ asset }) => asset === 'SONGS_DIM').rows).toBe(21);
    const loaded = await inSnowflake();
    expect(loaded.length).toBeGreaterThan(20);
    expect(loaded).toEqual(await inLake());
    const nulls = await emulator.query(`
      select count(*) from lake.public.songs_dim where year is null or artist_id is null
      union all select count(*) from lake.public.time_dim where year is null or month is null
      union all select count(*) from lake.public.songplays_fact where year is null or month is null or artist_id is null`);
    expect(nulls.flat()).toEqual(['0', '0', '0']);
    expect(
      emulator.statements.find((text) => /^CREATE TABLE.*SONGPLAYS_FACT/.test(text)).match(/(PRIMARY|FOREIGN) KEY/g),
    ).toHaveLength(5);
  });

  test('a second run sends nothing, and a new day reloads one month', async () => {
    emulator.statements.length = 0;
    expect((await run()).built).toEqual([]);
    expect(emulator.statements).toEqual([]);

    addDay('2018-11-02');
    expect(loads(await run())).toEqual(['SONGPLAYS_FACT 2018-11 succeeded', 'TIME_DIM 2018-11 succeeded']);
    expect(await inSnowflake()).toEqual(await inLake());
  });

  test('the generated sample has no sinks, whatever variables are set', async () => {
    const { code, stderr } = await starloom(['run', '--dry-run', 'SONGS_DIM', '--home', 'other'], {
      cwd,
      env: emulator.env,
    });
    expect([code, stderr]).toEqual([2, expect.stringContaining('There is no asset "SONGS_DIM"')]);
  });

  test('a load that is killed before it commits leaves the old rows, and the next run no duplicates', async () => {
    const before = await inSnowflake();
    addDay('2018-11-03');
    const killed = startStarloom([...RUN, 'SONGPLAYS_FACT'], { cwd, env: emulator.env });
    emulator.intercept = (statement) =>
      statement === 'COMMIT' ? new Promise(() => killed.child.kill('SIGKILL')) : undefined;
    expect((await killed.done).code).toBeNull();
    expect(emulator.statements.at(-2)).toMatch(/^COPY INTO .*SONGPLAYS_FACT/);
    emulator.intercept = null;
    await emulator.endSessions();
    expect(await inSnowflake()).toEqual(before);

    expect(loads(await run())).toContain('SONGPLAYS_FACT 2018-11 succeeded');
    const after = await inSnowflake();
    expect(after).toEqual(await inLake());
    expect(after).not.toEqual(before);
  });

  test('the exported script needs no settings, and loads the same rows', async () => {
    const { code, stdout } = await starloom(['export', 'snowflake'], { cwd });
    expect(code).toBe(0);
    const { default: driver } = await import('snowflake-sdk');
    driver.configure({ logLevel: 'OFF' });
    const { SNOWFLAKE_ACCESS_URL: accessUrl } = emulator.env;
    const connection = driver.createConnection({
      accessUrl,
      account: 'a',
      username: 'u',
      password: 'p',
      database: 'lake',
      schema: 'scripted',
    });
    await connection.connectAsync();
    for (const statement of stdout
      .replace(/^--.*\n/gm, '')
      .split(';\n')
      .slice(0, -1)) {
      await new Promise((resolve, reject) =>
        connection.execute({ sqlText: statement.trim(), complete: (error) => (error ? reject(error) : resolve(null)) }),
      );
    }
    expect(await inSnowflake('scripted')).toEqual(await inSnowflake());
  });

  test('loads money, nested values and every kind of key', async () => {
    for (const [name, value] of Object.entries({ ...emulator.env, SNOWFLAKE_SCHEMA: 'typed' })) vi.stubEnv(name, value);
    onTestFinished(() => void vi.unstubAllEnvs());
    const columns = {
      tenant: text(),
      total: decimal(18, 2),
      tags: list(text()),
      place: struct({ zip: text() }),
      more: json(),
      ref: uuid(),
      opens: time(),
      trial: interval(),
      photo: bytes(),
    };
    const raw = source({ name: 'raw', path: 'in', columns });
    const bills = table({
      name: 'bills',
      from: { raw },
      partitions: keyed('tenant'),
      columns,
      sql: ({ raw }) => sql`from ${raw}`,
    });
    const others = { ref: '0e37df36-f698-11e6-8dd4-cb9ced3df976', opens: '17:30:00', trial: '14 days', photo: 'AP8=' };
    const lines = (total: string) =>
      ["o'hara", '', null]
        .map((tenant) =>
          JSON.stringify({ tenant, total, tags: ['a'], place: { zip: '01' }, more: { n: 5 }, ...others }),
        )
        .join('\n');
    const project = await openDirect(snowflake({ tables: { BILLS_FACT: bills } }).sinks, {
      'in/a.json': lines('1.10'),
    });
    await project.run();
    project.write({ 'in/a.json': lines('1234567890123.45') });
    await project.run();
    const loaded = await emulator.query(
      'select tenant, total::varchar, tags[0]::varchar, place:zip::varchar, more:n::varchar from lake.typed.bills_fact order by tenant nulls last',
    );
    expect(loaded).toEqual(['', "o'hara", null].map((tenant) => [tenant, '1234567890123.45', 'a', '01', '5']));
    expect(
      await emulator.query('select distinct ref, opens::varchar, trial, hex_encode(photo) from lake.typed.bills_fact'),
    ).toEqual([[others.ref, others.opens, others.trial, '00FF']]);
  });

  describe('a sink', () => {
    const FILES = { 'in/a.json': '{"shop":"a","total":1,"tags":["x",null]}\n{"shop":"b","total":2}' };
    const totals = async (name) =>
      (await emulator.query(`select total::int from lake.owned.${name} order by 1`)).flat();

    function sinksOf(name, more = {}) {
      for (const [key, value] of Object.entries({ ...emulator.env, SNOWFLAKE_SCHEMA: 'owned' })) vi.stubEnv(key, value);
      onTestFinished(() => void vi.unstubAllEnvs());
      const columns = { shop: text(), total: decimal(9, 1), ...more };
      const raw = source({ name: 'raw', path: 'in', columns, ignore: ['tags'] });
      const bills = table({
        name: 'bills',
        from: { raw },
        partitions: keyed('shop'),
        columns,
        sql: ({ raw }) => sql`from ${raw}`,
      });
      return snowflake({ tables: { [name]: bills } }).sinks;
    }

    test("refuses another's rows and a column that would round, and loads a dropped table in full", async () => {
      await emulator.query('create database if not exists lake');
      await emulator.query('create schema if not exists lake.owned');
      await emulator.query("create table lake.owned.app as select 'a' as shop, 9::number(9, 1) as total");
      const project = await openDirect(sinksOf('APP'), FILES);
      expect((await project.tryRun()).errors['APP a']).toContain('truncate table "LAKE"."OWNED"."APP"');
      expect(await totals('app')).toEqual(['9']);
      await emulator.query('truncate table lake.owned.app');
      await project.run();

      await emulator.query('drop table lake.owned.app');
      project.write({ 'in/b.json': '{"shop":"c","total":3}' });
      await project.run();
      expect(await totals('app')).toEqual(['1', '2', '3']);

      project.define(sinksOf('APP', { total: decimal(9, 2) }));
      expect((await project.tryRun({ partitions: ['a'] })).errors['APP a']).toContain(
        'has total as NUMBER(9, 1) in Snowflake, and bills needs NUMBER(9, 2)',
      );
    });

    test('adopts the table that a release filled, and loads its lists again with their null items', async () => {
      const project = await openDirect(sinksOf('OLD', { tags: list(text()) }), FILES);
      await project.run();
      await emulator.query("comment on table lake.owned.old is ''");
      await asReleased(project.workspace.lake, 'OLD');
      emulator.statements.length = 0;
      expect((await project.run()).built).toEqual(['OLD a', 'OLD b']);
      expect(emulator.statements.filter((text) => text.startsWith('COMMENT'))).toHaveLength(1);
      // The emulator keeps null items whatever the format says.
      expect(emulator.statements.find((text) => text.startsWith('CREATE FILE'))).toContain(
        'USE_VECTORIZED_SCANNER = TRUE',
      );
      expect((await project.run()).built).toEqual([]);
    });
  });
});
