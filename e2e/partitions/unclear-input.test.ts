// The command asks what a partitioned query means, and remembers why.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openCatalog } from '@starloom/catalog';
import { expect, onTestFinished, test } from 'vitest';
import { starloom, temporaryFolder } from '../support/cli.ts';

const configWith = (given) => `
import { daily, date, defineConfig, input, int, source, sql, table } from 'starloom';
const events = source({ name: 'events', path: 'events', partitions: daily('day'), columns: { uid: int(), day: date() } });
const visits = table({
  name: 'visits',
  from: { events: ${given} },
  partitions: daily('day'),
  columns: { day: date(), nth: int() },
  sql: ({ events }) => sql\`select day, row_number() over (partition by uid order by day) as nth from \${events}\`,
});
export default defineConfig({ input: 'data', assets: [visits] });
`;

test('a window over several days stops the run until the table says what it means', async () => {
  const cwd = temporaryFolder(onTestFinished);
  mkdirSync(join(cwd, 'data/events'), { recursive: true });
  for (const day of ['2025-03-01', '2025-03-02'])
    writeFileSync(join(cwd, `data/events/${day}.csv`), `uid,day\n1,${day}\n`);
  writeFileSync(join(cwd, 'starloom.config.ts'), configWith('events'));
  const refused = await starloom(['run'], { cwd });
  expect(refused.code).toBe(2);
  expect(refused.stderr).toMatch(/window over uid.*whole: true.*whole: false/s);

  writeFileSync(join(cwd, 'starloom.config.ts'), configWith('input(events, { whole: true })'));
  expect((await starloom(['run'], { cwd })).code).toBe(0);
  const { stdout } = await starloom(['sql', '--format', 'csv', 'select nth from visits order by day'], { cwd });
  expect(stdout.split(/\s+/).slice(1, 3)).toEqual(['1', '2']);

  // A run with nothing to do has DuckDB read no SQL, and still describes the assets.
  expect((await starloom(['run'], { cwd })).code).toBe(0);
  const catalog = await openCatalog(join(cwd, '.starloom/catalog.sqlite'));
  onTestFinished(() => catalog.close());
  const { assets } = await catalog.deployment.current();
  expect(assets.find(({ name }) => name === 'visits').inputs[0].holds).toMatch(
    /^all of its rows, because of .*window over uid/,
  );
});
