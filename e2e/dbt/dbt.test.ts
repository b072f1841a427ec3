// Starting dbt takes seconds, so each test covers as much as one rendering can.
import { execFile, spawnSync } from 'node:child_process';
import {
  appendFileSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { DuckDBInstance } from '@duckdb/node-api';
import { openDirect } from '@starloom/engine/test-support/direct';
import { requireService } from '@starloom/infra/testing';
import { int, source, sql, table, text } from 'starloom';
import { dbt } from 'starloom/dbt';
import { expect, onTestFinished, test, vi } from 'vitest';
import { temporaryFolder } from '../support/cli.ts';

const SHOP = join(import.meta.dirname, 'fixtures/shop');
const isOnPath = spawnSync('sh', ['-c', 'command -v dbt']).status === 0;
const hasDbt = requireService('dbt', isOnPath, 'pip install dbt-duckdb');

const PROJECT = {
  'dbt_project.yml': 'name: small\nprofile: small\n',
  'profiles.yml': 'small: { target: dev, outputs: { dev: { type: duckdb } } }',
};

/** Hooks for dbt's own copy of the project: they load its sources, and write each table's types and rows as text. */
const REFERENCE_HOOKS = `
on-run-start:
  - create schema if not exists crm; create or replace table crm.customers as from 'data/customers.csv'
  - create schema if not exists till; create or replace table till.payments as from 'data/payments.csv'
on-run-end:
  - >
    {% for result in results if result.node.resource_type in ('model', 'seed', 'snapshot') and result.node.relation_name %}
    copy (select columns(*)::varchar from {{ result.node.relation_name }}) to 'out/{{ result.node.name }}.rows' (format json, array);
    copy (select column_name, column_type from (describe {{ result.node.relation_name }})) to 'out/{{ result.node.name }}.types' (format json, array);
    {% endfor %}
`;

function withoutPython() {
  vi.stubEnv('PATH', '');
  onTestFinished(vi.unstubAllEnvs);
}

test.skipIf(!hasDbt)(
  'a project has the tables of dbt build, before and after its data changes',
  async () => {
    const payments = source({
      name: 'payments',
      path: 'shop/data/payments.csv',
      columns: { order_id: int(), method: text() },
    });
    const config = () => {
      const shop = dbt({ project: 'shop', sources: { 'till.payments': payments } });
      const from = { counts: shop.asset('order_counts') };
      return [
        shop,
        table({ name: 'busiest', from, sql: ({ counts }) => sql`select max(orders) as most from ${counts}` }),
      ];
    };
    const direct = await openDirect([payments]);
    const [project, reference] = [join(direct.input, 'shop'), temporaryFolder(onTestFinished)];
    for (const folder of [project, reference]) cpSync(SHOP, folder, { recursive: true });
    appendFileSync(join(reference, 'dbt_project.yml'), REFERENCE_HOOKS);
    mkdirSync(join(reference, 'out'));

    function change(file, edit) {
      for (const folder of [project, reference])
        writeFileSync(join(folder, file), edit(readFileSync(join(folder, file), 'utf8')));
    }
    async function loadCustomers() {
      const database = await DuckDBInstance.create(join(project, 'warehouse.duckdb'));
      const connection = await database.connect();
      await connection.run(
        sql`create schema if not exists crm; create or replace table crm.customers as from read_csv(${join(project, 'data/customers.csv')})`
          .text,
      );
      connection.closeSync();
      database.closeSync();
      return readFileSync(join(project, 'warehouse.duckdb'));
    }
    const dbtBuild = () =>
      promisify(execFile)('dbt', ['build', '--no-version-check', '--no-send-anonymous-usage-stats'], {
        cwd: reference,
      });
    async function expectDbtTables() {
      const read = (file) => JSON.parse(readFileSync(join(reference, 'out', file), 'utf8')).map(Object.values);
      const names = readdirSync(join(reference, 'out')).flatMap(
        (file) => /^(?!clocked)(.*)\.rows$/.exec(file)?.[1] ?? [],
      );
      expect(names).toHaveLength(11);
      for (const name of names) {
        const rows = await direct.sql(`select columns(*)::varchar from ${name}`);
        const [types] = await direct.sql(`select typeof(columns(*)) from ${name} limit 1`);
        const columns = read(`${name}.types`);
        expect([name, types, rows.sort()]).toEqual([
          name,
          columns.map(([, type]) => type),
          read(`${name}.rows`).sort(),
        ]);
        const [byName] = await direct.sql(`select alias(columns(*)) from ${name} limit 1`);
        expect(byName).toEqual(columns.map(([column]) => column));
      }
    }
    async function buildBoth() {
      const database = await loadCustomers();
      await direct.tryRun({ assets: ['payments'] });
      await Promise.all([dbtBuild(), direct.reload(config())]);
      const run = await direct.run();
      await expectDbtTables();
      expect(readFileSync(join(project, 'warehouse.duckdb')).equals(database)).toBe(true);
      return run;
    }

    const first = await buildBoth();
    expect(readdirSync(project).sort()).toEqual([...readdirSync(SHOP), 'warehouse.duckdb'].sort());
    expect(await direct.sql('from busiest')).toEqual([[2]]);
    const periods = await direct.workspace.lake.manifests('orders');
    expect(periods.map(({ partition }) => partition)).toEqual(['2025-03-01', '2025-03-02']);
    for (const warning of [
      'not_null_customers_country_name',
      'unique_customers_country (warn_if)',
      'ordered_at is recent',
    ])
      expect(first.warnings.join()).toContain(warning);
    const { pipeline } = direct.workspace;
    expect(pipeline.asset('files__orders').freshness).toEqual({ maxAgeHours: 48 });
    expect(pipeline.asset('customers')).toMatchObject({
      description: 'One row for each customer.',
      group: 'finance',
      owner: 'finance@example.com',
      tags: ['daily'],
      columns: { id: { spec: { key: true, description: 'The number in the CRM.' } } },
    });

    change('data/orders.csv', (rows) => `${rows}4,2,returned,7,2025-03-03 08:00:00\n`);
    change('data/payments.csv', (rows) => `${rows}4,voucher\n`);
    change('data/customers.csv', (rows) =>
      rows.replace('basic,2025-01-01', 'gold,2025-02-01').replace(/3,Cy.*/, '4,Di,NO,plus,2025-02-02 00:00:00'),
    );
    const seed = join(project, 'seeds/countries.csv');
    const { mtime } = statSync(seed);
    change('seeds/countries.csv', (rows) => rows.replace('Norway', 'Norge'));
    utimesSync(seed, mtime, mtime);
    // A worker that keeps its rendering stops, where it would give yesterday's columns and rows.
    const stale = await direct.tryRun();
    expect(stale.errors.by_status_rendering).toContain('have changed since dbt rendered it');
    expect(stale.errors.countries).toContain('countries.csv has changed since dbt read it');
    expect(stale.blocked).toContain('by_status');
    await buildBoth();

    withoutPython();
    await direct.reload(config());
    expect((await direct.run()).built).toEqual([]);
    await direct.run({ assets: ['customer_history', 'clocked_records', 'clocked_ends'], fullRefresh: true });
    await expectDbtTables();

    change('data/orders.csv', (rows) => `${rows}5,1,lost,1,2025-03-03 09:00:00\n`);
    const onView = await direct.tryRun();
    expect(Object.keys(onView.errors)).toContain('stg_orders_checks');
    change('data/orders.csv', (rows) => rows.replace('5,1,lost', '5,9,paid'));
    change('data/payments.csv', (rows) => `${rows}5,cash\n`);
    expect(await direct.sql('select count(*) from orders')).toEqual([[4]]);
    const onSeveral = await direct.tryRun();
    expect(Object.keys(onSeveral.errors)).toEqual([expect.stringMatching(/^relationships_orders_customer_id/)]);
    expect(onSeveral.blocked).toEqual(['revenue']);
  },
  240_000,
);

const incremental = (settings, query) => `{{ config(materialized='incremental', ${settings}) }} ${query}`;

test.skipIf(!hasDbt)(
  'what cannot run rightly fails by name, and the rest is built',
  async () => {
    const refused = {
      hooked: ["{{ config(post_hook='delete from {{ this }}') }} select 1 as a", 'It has a hook'],
      after_hooked: ["select * from {{ ref('hooked') }}", null],
      from_nowhere: ["select * from {{ source('raw', 'gone') }}", null],
      exported: ["{{ config(materialized='external') }} select 1 as a", 'Its materialization, external,'],
      dated: ["select '{{ run_started_at.date() }}' as a", 'Its Jinja reads the clock'],
      writer: ["{% do run_query('create table t (a int)') %} select 1 as a", 'changes the database'],
      broken: ['select {{ no_such_macro() if execute else 1 }} as a', 'no_such_macro'],
      appended: [incremental('tags=[]', 'select 1 as a'), 'each run adds all of its rows again'],
      frozen: [incremental("unique_key='a', full_refresh=false", 'select 1 as a'), 'full_refresh: false'],
      by_day: [incremental("unique_key='day'", 'select current_date as day'), 'adds rows by the clock'],
      counter: [
        incremental(
          "unique_key='a'",
          'select 1 {% if is_incremental() %} + (select max(a) from {{ this }}) {% endif %} as a',
        ),
        'for more than a filter',
      ],
    };
    const direct = await openDirect([dbt()], {
      ...PROJECT,
      ...Object.fromEntries(Object.entries(refused).map(([name, [query]]) => [`models/${name}.sql`, query])),
      'models/scored.py': 'def model(dbt, session):\n    return session.sql("select 1")\n',
      'models/events.sql':
        "{{ config(event_time='ts') }} select unnest(['2025-01-31', '2025-02-03']::timestamp[]) as ts",
      'models/batches.sql': incremental(
        "incremental_strategy='microbatch', event_time='ts', batch_size='month', begin='2025-02-10'",
        "select * from {{ ref('events') }}",
      ),
      'models/sources.yml':
        'sources: [{ name: raw, tables: [{ name: gone, config: { external_location: gone.csv } }] }]',
      'models/twice.sql': "{{ config(materialized='table') }} select 1 as a union all select 1",
      'models/schema.yml': 'models: [{ name: twice, columns: [{ name: a, data_tests: [unique] }] }]',
    });
    const { errors, blocked } = await direct.tryRun();
    const reasons = Object.entries({ ...refused, scored: ['', 'It is a Python model'] }).flatMap(
      ([name, [, reason]]) =>
        reason
          ? [[name, expect.stringMatching(new RegExp(`cannot run the dbt model ${name}\\..*${reason}`, 's'))]]
          : [],
    );
    expect(errors).toEqual({
      ...Object.fromEntries(reasons),
      raw__gone: expect.stringMatching(/There is no file .*gone.csv/),
      twice: expect.stringContaining('unique_twice_a'),
    });
    expect(blocked).toEqual(['after_hooked', 'from_nowhere']);
    expect(await direct.sql('select ts::varchar from batches')).toEqual([['2025-02-03 00:00:00']]);
    expect(existsSync(join(direct.lake, 'twice'))).toBe(false);
  },
  120_000,
);

test('with no dbt, the message has the command that installs it', async () => {
  withoutPython();
  await expect(openDirect([dbt()], PROJECT)).rejects.toThrow('Install it with: pip install dbt-duckdb');
});
