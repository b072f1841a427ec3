import { readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describeAssets, sql as query } from '@starloom/core';
import { openEngine, readParquet } from '@starloom/duck';
import { beyondReach, draftErasure, liftErasure } from '@starloom/engine';
import { openDirect } from '@starloom/engine/test-support/direct';
import { hasS3 } from '@starloom/infra/testing';
import { runQuery } from '@starloom/query';
import { bigint, check, daily, date, int, json, keyed, scd2, source, sql, table, text } from 'starloom';
import { describe, expect, onTestFinished, test } from 'vitest';
import { temporaryFolder } from '../support/cli.ts';
import { useS3 } from '../support/s3.ts';
import { changedPaths, fileMarks } from './support/file-marks.ts';
import { placesIn } from './support/project.ts';
import { ORDER_COLUMNS, ordersWith, salesOf, shop, Warehouse, WatchedSales } from './support/shop.ts';
import { shopCommands, startShopSuite, writeOrders, writeRaw } from './support/shop-suite.ts';

const { open, builtShop } = await startShopSuite({ direct: true });

const COLUMNS = { ...ORDER_COLUMNS, customer: int(), surname: text() };
const HEADER = 'id,sold_at,region,amount,surname,customer';
const orders = (settings = {}) => ordersWith({ columns: COLUMNS, maxRejects: { records: 10 }, ...settings });
const peopleOf = (source, name = 'people') =>
  table({
    name,
    from: { source },
    columns: { surname: text().key(), spent: int() },
    folders: ['surname'],
    checks: [check.query('are modest', (rows) => sql`from ${rows} where spent > 1000`, { severity: 'warn' })],
    sql: ({ source }) => sql`select surname, sum(amount) as spent from ${source} group by all`,
  });

/** Customer 49 is Quillfeather. Her records are in two days, and two of her lines are rejects, one without her number. */
function writeInput(input: string): void {
  writeRaw(
    input,
    'orders/2025-03-01.csv',
    HEADER,
    '1,2025-03-01 08:00:00,north,100,Ash,7',
    '2,2025-03-01 09:00:00,south,5000,Quillfeather,49',
  );
  writeRaw(
    input,
    'orders/2025-03-02.csv',
    HEADER,
    '3,2025-03-02 08:00:00,south,30,Quillfeather,49',
    '4,2025-03-02 09:00:00,south,Quillfeather,,49',
    '5,never,south,1,Quillfeather,',
    '6,never,north,1,Birch,8',
  );
}

/** The files below these folders that have the word in their name, their bytes or their decoded rows. */
async function filesHolding(word: string, ...folders: string[]): Promise<string[]> {
  const engine = await openEngine();
  const db = await engine.connect();
  const entries = folders.flatMap((folder) => readdirSync(folder, { recursive: true, withFileTypes: true }));
  const found: string[] = [];
  for (const entry of entries.filter((one) => one.isFile())) {
    const path = join(entry.parentPath, entry.name);
    const rows = path.endsWith('.parquet') ? await db.all(query`select t::varchar from ${readParquet([path])} t`) : [];
    if ([path, readFileSync(path, 'latin1'), JSON.stringify(rows)].some((text) => text.includes(word)))
      found.push(path);
  }
  await db.close();
  engine.close();
  return found;
}

async function draft({ workspace }, where: string) {
  const engine = await openEngine();
  const db = await engine.connect();
  const source = workspace.pipeline.assets.find(({ kind }) => kind === 'source');
  return draftErasure(workspace, db, source, where).finally(() => db.close().then(engine.close));
}

async function record(project, where: string) {
  const { erasure } = await draft(project, where);
  await project.workspace.lake.erasures.commit({ runId: 'erase', operation: 'erase', put: [erasure], basedOn: null });
  return erasure;
}

async function customersShop(config, lake?: string) {
  const places = placesIn(temporaryFolder(onTestFinished));
  writeInput(places.input);
  const project = await open({ ...places, lake: lake ?? places.lake }, config);
  await project.runWell();
  return project;
}

describe.each(['a folder', 'S3'])('in %s', (place) => {
  test.runIf(place !== 'S3' || hasS3('rclone'))('erased records are nowhere, and do not come back', async () => {
    const served = temporaryFolder(onTestFinished);
    const server = place === 'S3' ? await useS3('rclone', served) : null;
    const warehouse = new Warehouse();
    const pipeline = (source, ...more) => shop(peopleOf(source), warehouse.sinkOf(salesOf(source)), ...more);
    const project = await customersShop(pipeline(orders()), server ? `${await server.createBucket()}/lake` : undefined);
    const { input, home, workspace, runWell } = project;
    const holding = () => filesHolding('Quillfeather', server ? served : project.lake, home);
    await runWell({ fullRefresh: true });
    const source = orders();
    const fix = await project.branch('fix', pipeline(source, peopleOf(source, 'others')));
    await fix.runWell();
    await fix.close();
    rmSync(join(input, 'orders/2025-03-01.csv'));
    expect((await holding()).join()).toMatch(/catalog\.sqlite/);

    expect(await draft(project, 'customer = 49')).toMatchObject({ records: 2, rejects: 2 });
    const erasure = await record(project, 'customer = 49');
    await runWell({ assets: ['orders+'] });
    expect(await holding()).toEqual([]);
    expect(await project.sql('from people')).toEqual([['Ash', 100]]);
    expect(warehouse.contents().table).toEqual([[1, 100]]);
    expect(await project.sql('select line, text from rejects order by line')).toEqual([
      [3, null],
      [4, null],
      [5, '6,never,north,1,Birch,8'],
    ]);
    expect((await beyondReach(workspace, workspace.pipeline.asset('orders'), erasure)).rawFiles).toEqual([
      { path: 'orders/2025-03-01.csv', inInput: false },
      { path: 'orders/2025-03-02.csv', inInput: true },
    ]);

    const hers = ['7,2025-03-02 10:00:00,south,1,Quillfeather,49', '3,2025-03-02 08:00:00,south,30,Quillfeather,49'];
    writeRaw(input, 'orders/2025-03-02.csv', HEADER, '5,never,south,1,Quillfeather,', ...hers);
    writeRaw(
      input,
      'orders/2025-03-03.csv',
      HEADER,
      '8,2025-03-03 08:00:00,north,1,Ash,7',
      '9,never,south,1,Quillfeather,49',
    );
    const { customer: _, ...others } = COLUMNS;
    const renamed = orders({ name: 'bought', was: 'orders', columns: { ...others, buyer: bigint().from('customer') } });
    const run = await project.deploy(pipeline(renamed), { fullRefresh: true });
    expect(await project.warnings(run)).toContainEqual(expect.stringContaining('Left out 2 erased records'));
    expect(await project.sql('from people')).toEqual([['Ash', 101]]);
    expect(await holding()).toEqual([]);
  });
});

test('an erasure that a failure holds up says so, and the run that mends it completes it', async () => {
  const watched = new WatchedSales();
  const source = orders();
  const project = await customersShop(shop(watched.of(source), peopleOf(source)));
  renameSync(join(project.input, 'orders'), join(project.input, 'archive'));
  await record(project, "surname = 'Quillfeather'");
  watched.broken.add('2025-03-01');
  // The second day loses a key, which may be moving to the broken one, so it waits too.
  expect(await project.warnings(await project.run())).toContainEqual(
    expect.stringContaining('is not complete: sales 2025-03-01 and 1 more must still be rebuilt'),
  );
  expect(await filesHolding('Quillfeather', project.lake)).not.toEqual([]);
  watched.broken.clear();
  await project.runWell();
  expect(await filesHolding('Quillfeather', project.lake, project.home)).toEqual([]);
});

test('a broken day that has none of the records does not hold up an erasure', async () => {
  const source = orders();
  const project = await customersShop(shop(salesOf(source)));
  const fine = '7,2025-03-05 08:00:00,north,1,Ash,7';
  writeRaw(project.input, 'orders/2025-03-05.csv', HEADER, fine);
  await project.runWell();
  writeRaw(project.input, 'orders/2025-03-05-b.csv', 'not,the,fields', '1,2,3');
  await record(project, "surname = 'Quillfeather'");
  const run = await project.run();
  expect([run.status, (await project.warnings(run)).join()]).toEqual([
    'failed',
    expect.not.stringContaining('erasure'),
  ]);
  expect(await filesHolding('Quillfeather', project.lake)).toEqual([]);
});

test('a history that cannot be built holds up an erasure of a record that only it shows', async () => {
  const columns = { id: int().key(), surname: text(), at: date() };
  const people = source({ name: 'people', path: 'people', columns, newest: 'at' });
  const checks = [check.query('has three versions', (rows) => sql`select count(*) from ${rows} having count(*) < 3`)];
  const project = await openDirect([scd2({ name: 'history', from: people, checks })], {
    'people/1.csv': 'id,surname,at\n1,Quillfeather,2025-03-01\n1,Ash,2025-03-02\n2,Birch,2025-03-01\n',
  });
  await project.run();
  await record(project, "surname = 'Quillfeather'");
  expect((await project.tryRun()).warnings.join()).toContain('history must still be rebuilt');
  project.define([scd2({ name: 'history', from: people })]);
  await project.run();
  expect(await filesHolding('Quillfeather', project.lake)).toEqual([]);
});

test('a key from the data is erased from the logs and from the history of runs', async () => {
  const source = orders();
  const columns = { surname: text(), amount: int() };
  const bySurname = table({
    name: 'by_surname',
    from: { source },
    partitions: keyed('surname'),
    columns,
    sql: ({ source }) => sql`from ${source}`,
  });
  const total = table({ name: 'total', from: { bySurname }, columns, sql: ({ bySurname }) => sql`from ${bySurname}` });
  const project = await customersShop(shop(total));
  await project.runWell({ assets: ['by_surname'], partitions: ['Quillfeather'], fullRefresh: true });
  await record(project, 'customer = 49');
  await project.runWell();
  expect(await filesHolding('Quillfeather', project.lake, project.home)).toEqual([]);
  expect(readdirSync(join(project.lake, '_starloom/tables/by_surname/_delta_log'))).toContain('_last_checkpoint');
  expect((await project.runWell()).built).toEqual([]);
});

test('records that only an earlier version has are erased too, and a table that left the pipeline is deleted', async () => {
  const source = orders();
  const project = await customersShop(shop(peopleOf(source), peopleOf(source, 'old')));
  const { workspace, input, lake } = project;
  rmSync(join(input, 'orders/2025-03-01.csv'));
  writeRaw(input, 'orders/2025-03-02.csv', HEADER, '8,2025-03-02 08:00:00,north,1,Ash,7');
  await project.deploy(shop(peopleOf(source)), { prune: true });
  await record(project, 'customer = 49');
  await project.runWell();
  expect(await filesHolding('Quillfeather', lake)).toEqual([]);
  expect(await workspace.lake.assets()).toEqual(['orders', 'people']);
});

test('restored rows of a table lose the records, though its input no longer has them', async () => {
  const project = await customersShop(shop(peopleOf(orders())));
  const [{ id: restoreTo }] = await project.catalog.runs.recent(1);
  rmSync(join(project.input, 'orders/2025-03-02.csv'));
  writeRaw(project.input, 'orders/2025-03-01.csv', HEADER, '1,2025-03-01 08:00:00,north,100,Ash,7');
  await project.runWell({ prune: true });
  await project.runWell({ assets: ['people'], restoreTo });
  await record(project, 'customer = 49');
  await project.runWell();
  expect(await filesHolding('Quillfeather', project.lake, project.home)).toEqual([]);
  expect(await project.sql('from people')).toEqual([['Ash', 100]]);
});

test.each([
  [false, [[1, 'Ash']]],
  [true, []],
])('a partition that is no longer declared loses the records; with --prune %s it keeps %j', async (prune, rows) => {
  function chain(settings = {}) {
    const copyOf = (name, from) =>
      table({
        name,
        from: { from },
        columns: COLUMNS,
        partitions: daily('sold_at', settings),
        sql: ({ from }) => sql`from ${from}`,
      });
    return shop(copyOf('second', copyOf('first', orders())));
  }
  const project = await customersShop(chain());
  await project.deploy(chain({ start: '2025-03-02' }));
  await record(project, 'customer = 49');
  await project.runWell({ prune });
  expect(await filesHolding('Quillfeather', project.lake, project.home)).toEqual([]);
  expect(await project.sql('select id, surname from second')).toEqual(rows);
  expect((await project.runWell()).built).toEqual([]);
});

test('later records that the same condition picks are left out, and the lake has none of its values', async () => {
  const columns = { id: bigint().key(), email: text(), code: text(), born: date(), about: json() };
  const peopleWith = (own) => source({ name: 'people', path: 'people', columns: own });
  // Each condition, a record that it picks now, a later one that it picks, and a later one that it does not.
  const cases = [
    ["lower(email) = 'quill@x.com'", { email: 'quill@x.com' }, { email: 'QUILL@x.com' }, { email: 'quill@y.com' }],
    [
      "'quill.org' = split_part(email, '@', 2)",
      { email: 'a@quill.org' },
      { email: 'b@quill.org' },
      { email: 'quill.org' },
    ],
    [
      "regexp_replace(code, '[^0-9]', '', 'g') in ('5550101', '5550102')",
      { code: '555-0101' },
      { code: '(555) 0102' },
      { code: '555' },
    ],
    ['try_cast(code as int) = 424242', { code: '424242' }, { code: '0424242' }, { code: '4242' }],
    [
      "about ->> 'nick' = 'Quill'",
      { about: { nick: 'Quill' } },
      { about: { nick: 'Quill', n: 1 } },
      { about: { nick: 'Ash' } },
    ],
    [
      "upper(email) = 'QUILL' and born < '2000-01-01' and not code <> 'quill'",
      { email: 'quill', born: '1990-01-01', code: 'quill' },
      { email: 'Quill', born: '1991-01-01', code: 'quill' },
      { email: 'quill', born: '1991-01-01' },
    ],
    [
      'id in (9007199254740993, 9007199254740995)',
      { id: '9007199254740993' },
      { id: '9007199254740995' },
      { id: '9007199254740992' },
    ],
  ];
  const lines = (at: number) =>
    cases.map((one, index) => `${JSON.stringify({ id: 10 * at + index, ...one[at] })}\n`).join('');
  const project = await openDirect([peopleWith(columns)], { 'people/1.jsonl': lines(1) });
  await project.run();
  for (const [where] of cases) await record(project, where);
  await project.run();
  expect(await project.sql('from people')).toEqual([]);
  expect(JSON.stringify((await project.workspace.lake.erasures.head()).entries)).not.toMatch(
    /quill|55501|424242|900719925/i,
  );

  const { email: _, ...others } = columns;
  project.define([peopleWith({ ...others, address: text().from('email') })]);
  project.write({ 'people/2.jsonl': lines(2), 'people/3.jsonl': lines(3) });
  await project.run();
  expect(await project.sql('select _file, count(*) from people group by all')).toEqual([
    ['people/3.jsonl', cases.length],
  ]);
});

test('the field that tells erased records must stay, until the erasure is lifted', async () => {
  const project = await customersShop(shop(peopleOf(orders())));
  const { partition: id } = await record(project, 'customer = 49');
  await project.runWell();
  const { customer: _, ...columns } = COLUMNS;
  const source = orders({ columns });
  await project.redefine(shop(peopleOf(source)));
  expect((await project.run()).error?.message).toContain('Declare such a column for that field again');
  await liftErasure(project.workspace, source, id);
  await project.runWell();
  expect(await project.sql('select surname from people order by all')).toEqual([['Ash'], ['Quillfeather']]);
});

test('an erasure leaves a restore of the source as it is', async () => {
  const project = await customersShop(shop(peopleOf(orders())));
  const [{ id: restoreTo }] = await project.catalog.runs.recent(1);
  writeRaw(project.input, 'orders/2025-03-01-bad.csv', HEADER, '9,2025-03-01 08:00:00,north,777,Ash,7');
  await project.runWell();
  await project.runWell({ assets: ['orders+'], restoreTo });
  await record(project, 'customer = 49');
  await project.runWell();
  expect(await project.sql('from people')).toEqual([['Ash', 100]]);
});

test('a person is found in rejects alone, and under a column named like a function, but not by half of her versions', async () => {
  const project = await customersShop(shop(orders({ columns: { ...COLUMNS, user: text().from('surname') } })));
  expect(await draft(project, "user = 'Birch'")).toMatchObject({ records: 0, rejects: 1 });
  expect(await draft(project, 'customer in (9, 10)')).toBeNull();
  writeRaw(project.input, 'orders/2025-03-05.csv', HEADER, '1,2025-03-01 08:00:00,north,100,Elm,7');
  await project.runWell();
  await expect(draft(project, "surname = 'Elm'")).rejects.toThrow('would come back in their place, as for id = 1');
  expect(await draft(project, "surname = 'Ash'")).toMatchObject({ records: 1, laterCopies: 1 });

  await record(project, "user = 'Birch'");
  await project.runWell();
  expect(await filesHolding('Birch', project.lake)).toEqual([]);
  await project.redefine(shop(orders({ columns: { ...COLUMNS, surname: int() } })));
  expect((await project.run()).error?.message).toContain('which no text column reads now');
});

test('a person is erased from the rejects of a partition that fails', async () => {
  const project = await customersShop(shop(orders({ maxRejects: { records: 3 } })));
  const lines = [7, 8, 9, 10].map((id) => `${id},never,north,1,Larch,77`);
  writeRaw(project.input, 'orders/2025-03-05.csv', HEADER, '11,2025-03-05 08:00:00,north,1,Elm,7', ...lines);
  await project.run();
  expect(await filesHolding('Larch', project.lake)).toHaveLength(1);
  expect(await draft(project, 'customer = 77')).toMatchObject({ records: 0, rejects: 4 });
  await record(project, 'customer = 77');
  expect((await project.run()).failed).toEqual(['orders 2025-03-05']);
  expect(await filesHolding('Larch', project.lake)).toEqual([]);
});

test('a condition that is wrong, or is more than a condition, is refused', async () => {
  const project = await customersShop(shop(orders()));
  const file = join(project.input, 'orders/2025-03-01.csv');
  for (const [where, message] of [
    ['nobody = 1', /not a condition[\s\S]*The columns of orders are: id, /],
    ['true', /must name a column/],
    ['id = 1); select (1', /not a condition/],
    [`surname in (select content from read_text('${file}'))`, /not a condition.*Permission/],
    ['surname::int = 1', /cannot be applied/],
    ["surname ilike 'quill%'", /would then hold "quill%" in clear. Compare/],
    ["replace(surname, 'Quill', '') = 'feather'", /would then hold "Quill"/],
    ["surname between 'Quill' and 'Quilt'", /would then hold "Quill"/],
    ["surname collate nocase = 'quillfeather'", /cannot use COLLATE/],
    ['sold_at < now()', /cannot use now/],
    ['sold_at < current_date', /cannot use current_date/],
    ['customer in (select 49)', /cannot use a subquery/],
    ['customer not in (7, null)', /cannot be kept for later records/],
  ])
    await expect(draft(project, where), where).rejects.toThrow(message);
});

test('the command asks first, erases, and lists the raw files; sql reads what is staged', async () => {
  const project = await builtShop();
  writeOrders(project.input, '2025-04-02', '4,11:00:00,south,44');
  await project.runWell();
  const commands = shopCommands({ ...project, home: `${project.home}-2` });
  const marks = fileMarks(project.lake);
  const [unasked, table, staged, tables] = await Promise.all([
    commands.finish('erase', 'orders', '--where', 'id = 1'),
    commands.finish('erase', 'sales', '--where', 'id = 1', '--yes'),
    commands.finish('sql', '--format', 'csv', 'select amount, _file from orders where id = 4'),
    commands.finish('sql', 'show tables'),
  ]);
  expect(unasked).toMatchObject({ code: 2, stderr: expect.stringMatching(/erases 1 record[\s\S]*add --yes/) });
  expect(table).toMatchObject({ code: 2, stderr: expect.stringContaining('from its source: orders') });
  expect(staged.stdout).toMatch(/^amount,_file\s+44,orders\/2025-04-02.csv\s+$/);
  expect(tables.stdout).not.toContain('orders');
  const { lake, pipeline } = project.workspace;
  // As the web UI asks.
  await expect(runQuery({ lake, assets: describeAssets(pipeline) }, 'from orders')).rejects.toThrow(
    'There is no table orders',
  );
  expect(changedPaths(marks, fileMarks(project.lake))).toEqual([]);

  const { code, stdout } = await commands.finish('erase', 'orders', '--where', 'id = 1', '--yes', '--json');
  expect([code, JSON.parse(stdout)]).toMatchObject([
    0,
    { complete: true, rawFiles: [{ path: 'orders/2025-03-01.csv' }] },
  ]);
  expect(await project.sql('select count(*) from sales where id = 1')).toEqual([[0]]);
});
