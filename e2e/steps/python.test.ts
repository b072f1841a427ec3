import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeAssets } from '@starloom/core';
import { openDirect } from '@starloom/engine/test-support/direct';
import { requireService } from '@starloom/infra/testing';
import {
  bigint,
  boolean,
  bytes,
  check,
  daily,
  date,
  decimal,
  double,
  int,
  interval,
  json,
  list,
  option,
  source,
  sql,
  struct,
  table,
  text,
  time,
  timestamp,
  uuid,
} from 'starloom';
import { python } from 'starloom/python';
import { testAsset } from 'starloom/testing';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { REPOSITORY, starloom, starloomRun, temporaryFolder } from '../support/cli.ts';
import { processesUsing } from '../support/processes.ts';

const hasPython = requireService(
  'pyarrow',
  spawnSync('python3', ['-c', 'import pyarrow']).status === 0,
  'pip install pyarrow',
);

const sales = source({
  name: 'sales',
  path: 'sales',
  partitions: daily('day'),
  columns: { day: date().notNull(), amount: int() },
});
const salesOn = (...days: number[]) =>
  Object.fromEntries(days.map((day) => [`sales/2025-03-0${day}.csv`, `day,amount\n2025-03-0${day},${day}\n`]));

function scripts() {
  const folder = temporaryFolder(onTestFinished);
  const write = (name: string, code: string) => {
    writeFileSync(join(folder, name), code);
    return join(folder, name);
  };
  /** A script whose `build` has these lines. */
  const building = (name: string, ...lines: string[]) =>
    write(
      `${name}.py`,
      `import os, pyarrow as pa\ndef build(inputs, context):\n${lines.map((line) => `    ${line}\n`).join('')}`,
    );
  return { folder, write, building };
}

describe.skipIf(!hasPython)('a Python table', () => {
  test('gets every type and gives it back, equal', async () => {
    const columns = {
      text: text(),
      int: int(),
      bigint: bigint(),
      double: double(),
      boolean: boolean(),
      date: date(),
      at: timestamp(),
      money: decimal(38, 10),
      json: json(),
      uuid: uuid(),
      time: time(),
      span: interval(),
      bytes: bytes(),
      items: list(struct({ price: decimal(18, 2), at: timestamp(), tags: list(text()) })),
    };
    const all = table({
      name: 'all_types',
      columns,
      sql: () => sql`
        select 'é😀' as text, -2147483648 as int, 9223372036854775807 as bigint, 'nan'::double as double, true as boolean,
          date '0001-01-01' as date, timestamp '9999-12-31 23:59:59.999999' as "at",
          '1234567890123456789012345678.0123456789' as money, '{"b":12345678901234567890,"a":[]}' as json,
          '00000000-0000-4000-8000-00000000000f' as uuid, time '23:59:59.000001' as time,
          interval '1 month -2 days 3 microseconds' as span, '\x00\xFF'::blob as bytes,
          [{price: 0.01, "at": timestamp '1969-12-31 23:59:59.000001', tags: ['', null]}, null] as items
        union all by name select null as text`,
    });
    const { building } = scripts();
    const same = building('same', "return inputs['rows']");
    // Through Python's own values, from which pyarrow has to find the types again.
    const values = building('values', "return inputs['rows'].to_pylist()");
    const project = await openDirect([
      python({ name: 'declared', script: same, from: { rows: all }, columns }),
      python({ name: 'from_values', script: values, from: { rows: all }, columns }),
      python({ name: 'learned', script: same, from: { rows: all } }),
    ]);
    expect((await project.run()).warnings).toEqual([]);
    await project.reload();
    const rowsOf = (name: string) => project.sql(`select columns(*)::varchar from ${name} order by all`);
    const expected = await rowsOf('all_types');
    expect(expected[0]).not.toContain(null);
    for (const name of ['declared', 'from_values', 'learned']) expect(await rowsOf(name), name).toEqual(expected);
  });

  test("keeps zones, durations and wide decimals of Python's own, and refuses what it would cut", async () => {
    const { building } = scripts();
    const imports = 'import datetime as dt, decimal';
    const build = async (value: string, columns?) =>
      (await testAsset(python({ name: 'one', script: building('one', imports, `return {'v': ${value}}`), columns })))
        .rows;
    expect(
      await build(
        "pa.array([dt.datetime(2025, 3, 1, 9, tzinfo=dt.timezone(dt.timedelta(hours=9)))], pa.timestamp('ns', '+09:00'))",
      ),
    ).toEqual([{ v: '2025-03-01T00:00:00.000Z' }]);
    expect(await build('[dt.timedelta(minutes=90)]')).toEqual([{ v: '01:30:00' }]);
    expect(await build("pa.array([decimal.Decimal('12345678901234567890.12')], pa.decimal256(50, 2))")).toEqual([
      { v: '12345678901234567890.12' },
    ]);
    await expect(build("pa.array([1], pa.timestamp('ns'))")).rejects.toThrow('v cannot be stored whole');
    const keyed = python({ name: 'one', script: building('keyed', "return {'v': [1]}"), key: ['id'] });
    await expect(testAsset(keyed)).rejects.toThrow('no column id');
    await expect(build('[None]')).rejects.toThrow('no value for v');
    await expect(build('[1]', { w: int() })).rejects.toThrow('returned no column "w"');
  });

  test('builds partitions in one warm process, and again when a module that it imports changes', async () => {
    const { folder, write } = scripts();
    write('weights.py', 'WEIGHT = 2');
    write('unused.py', '');
    const script = write(
      'score.py',
      `import os, weights
def build(inputs, context):
    print(os.getpid(), file=open(os.path.join(os.path.dirname(__file__), 'pids'), 'a'), flush=True)
    context.log.warn(f"{context.partition.key} ends {context.partition.end:%d %Z}")
    return [{'day': row['day'], 'score': row['amount'] * weights.WEIGHT + context.options['bonus']} for row in inputs['sales'].to_pylist()]`,
    );
    const scores = python({
      name: 'scores',
      script,
      from: { sales },
      partitions: daily('day'),
      key: ['day'],
      options: { bonus: option.number('bonus', { default: 100 }) },
      checks: [check.rows('are modest', sql`score < 200`)],
    });
    const project = await openDirect([scores], salesOn(1, 2, 3));
    const total = async () => (await project.reload().then(() => project.sql('select sum(score) from scores')))[0][0];
    expect((await project.run()).warnings).toContain('2025-03-01 ends 02 UTC');
    expect(await total()).toBe(312);
    write('unused.py', 'CHANGED = 1');
    expect((await project.run()).built).toEqual([]);
    write('weights.py', 'WEIGHT = 3');
    await project.run();
    expect(await total()).toBe(318);
    write('weights.py', 'WEIGHT = 40');
    expect((await project.tryRun()).errors).toEqual({ 'scores 2025-03-03': expect.stringContaining('are modest') });
    write('weights.py', 'WEIGHT = 2');
    await project.run();
    expect(await total()).toBe(312);
    expect(new Set(readFileSync(join(folder, 'pids'), 'utf8').trim().split('\n')).size).toBe(1);
  });

  test('without columns, stops a partition whose types differ from the others, and follows a change of script', async () => {
    const { building } = scripts();
    const returning = (value: string) =>
      building('score', "day, amount = inputs['sales'].to_pylist()[0].values()", `return [{'day': day, ${value}}]`);
    const script = returning("'score': [0, 1, None, 3.5][amount]");
    const project = await openDirect(
      [python({ name: 'scores', script, from: { sales }, partitions: daily('day') })],
      salesOn(1),
    );
    const described = () => describeAssets(project.workspace.pipeline).at(-1);
    expect(described()).toMatchObject({ file: script, unknownColumns: expect.stringContaining(script) });
    await project.run();
    project.write(salesOn(2, 3));
    expect((await project.tryRun()).errors).toEqual({
      'scores 2025-03-03': expect.stringContaining(
        '(day date, score double) for this partition, and (day date, score bigint)',
      ),
    });
    returning("'half': amount / 2");
    await project.run();
    await project.reload();
    expect(await project.sql('select sum(half) from scores')).toEqual([[3]]);
    expect(described().unknownColumns).toBeUndefined();
  });

  test('gives its readers the columns that it returns, in the run that finds them', async () => {
    const { folder, building, write } = scripts();
    const define = (column: string) =>
      write(
        'starloom.config.ts',
        `import { int, sql, table, view } from 'starloom';
        import { python } from 'starloom/python';
        import { other, scores } from './other.ts';
        const seen = view({ name: 'seen', from: { scores }, sql: ({ scores }) => sql\`from \${scores}\` });
        const doubled = table({ name: 'doubled', from: { seen }, sql: ({ seen }) => sql\`select 2 * ${column} as n from \${seen}\` });
        const again = python({ name: 'again', script: 'again.py', from: { doubled } });
        const last = table({ name: 'last', from: { again }, columns: { n: int() }, build: ({ again }) => sql\`from \${again}\` });
        export default { assets: [last, other], schedules: [{ name: 'nightly', cron: '0 3 * * *', assets: ['last'] }] };`,
      );
    const command = { cwd: folder };
    const answer = async () => (await starloom(['sql', 'from last', '--format', 'csv'], command)).stdout;
    // Its code must count as the same when the config is loaded again for new columns.
    write(
      'other.ts',
      `import { int, table } from 'starloom';
      import { python } from 'starloom/python';
      export const scores = python({ name: 'scores', script: 'scores.py' });
      export const other = table({ name: 'other', from: { scores }, columns: { n: int() }, build: () => [] });`,
    );
    building('again', "return inputs['doubled']");
    building('scores', "return {'a': [1]}");
    define('a');
    expect((await starloomRun(['run', 'last', 'other'], command)).built).toEqual(
      ['again', 'doubled', 'last', 'other', 'scores'].map((name) => `${name} succeeded`),
    );
    expect((await starloomRun(['run'], command)).built).toEqual([]);

    // The reader asks for a column before the script has it.
    define('b');
    const { run } = await starloomRun(['run'], command);
    expect(run.steps.find(({ asset }) => asset === 'doubled').error).toContain('"b" not found');
    building('scores', "return {'b': [21]}");
    expect((await starloomRun(['run'], command)).code).toBe(0);
    expect(await answer()).toBe('n\n42\n');
  });

  test('in the example, scores reviews with a model, while a service labels each text once', async () => {
    const example = join(REPOSITORY, 'examples/reviews');
    const { server, charged } = (await import(join(example, 'service.ts'))).labelService();
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    const command = { cwd: temporaryFolder(onTestFinished) };
    const flags = ['--config', join(example, 'starloom.config.ts'), '--output', 'lake'];
    const service = `label_url=http://127.0.0.1:${server.address().port}`;
    expect((await starloomRun(['run', ...flags, '--set', service], command)).run.status).toBe('succeeded');
    expect(charged).toHaveLength(5);
    const query =
      "select string_agg(label || if(score > 0.5, '+', '-'), ' ' order by id) from scores join labels using (id)";
    expect((await starloom(['sql', query, ...flags], command)).stdout).toContain(
      'product+ delivery- price- product+ price- product-',
    );
  });

  test('stops if it loads a module that its definition lacks', async () => {
    const { building, write } = scripts();
    const hidden = write('hidden.py', 'N = 1');
    const script = building('one', "return {'n': [__import__('hid' + 'den').N]}");
    await expect(testAsset(python({ name: 'one', script }))).rejects.toThrow(/Add files: \['.*hidden.py'\]/);
    expect((await testAsset(python({ name: 'one', script, files: [hidden] }))).rows).toEqual([{ n: 1 }]);
  });

  test('names the command that installs a missing interpreter', async () => {
    onTestFinished(() => void vi.unstubAllEnvs());
    vi.stubEnv('STARLOOM_PYTHON', 'no-such-python');
    const one = python({ name: 'one', script: scripts().building('one', 'return {}') });
    await expect(testAsset(one)).rejects.toThrow(/as no-such-python.*python3 -m venv .venv/);
  });

  test('that raises, exits, hangs or leaks fails only its step', async () => {
    const { folder, building, write } = scripts();
    building('good', "print('Using', os.environ['API_TOKEN'])", "return {'id': [1]}");
    building('raises', "print('Tried')", "return {}['total']");
    building('exits', 'os._exit(3)');
    building(
      'hangs',
      'import subprocess, sys',
      "subprocess.run([sys.executable, '-c', 'import time; time.sleep(600)', __file__])",
    );
    building('leaks', 'kept = []', "while True: kept.append(b'x' * 2 ** 24)");
    building('lacks', 'import no_such_package');
    write('typo.py', 'def build(:\n');
    write(
      'starloom.config.ts',
      `import { python } from 'starloom/python';
      const one = (name) => python({ name, script: name + '.py', retries: 0, ...(name === 'hangs' && { timeoutMs: 1000 }) });
      export default { assets: 'good raises exits hangs leaks lacks typo absent'.split(' ').map(one) };`,
    );
    const env = { API_TOKEN: 'hunter2-secret' };
    const { run, stderr } = await starloomRun(['run', '--memory', '512MB'], { cwd: folder, env });
    expect(Object.fromEntries(run.steps.map((step) => [step.asset, step.error ?? step.status]))).toEqual({
      good: 'succeeded',
      raises: expect.stringContaining("KeyError: 'total' (raises.py:4: return {}['total'])"),
      exits: expect.stringContaining('exited with code 3'),
      hangs: expect.stringContaining('time limit'),
      leaks: expect.stringContaining('more than 512 MB of memory'),
      lacks: expect.stringMatching(/pip install .*no_such_package`/),
      typo: expect.stringMatching(/SyntaxError: .*\(typo.py:1/),
      absent: expect.stringContaining('There is no script'),
    });
    expect(stderr).toContain('Using [API_TOKEN]');
    expect(processesUsing(folder).filter((line) => line.includes('python'))).toEqual([]);
    // Not again in the plan that takes in the columns of `good`.
    expect(stderr.match(/Tried/g)).toHaveLength(1);
  });
});
