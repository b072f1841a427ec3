import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openCatalog } from '@starloom/catalog';
import { expect, onTestFinished, test } from 'vitest';
import { starloomRun, temporaryFolder } from './support/cli.ts';

const CONFIG = `
import { int, source, sql, table } from 'starloom';
import { RATE } from './rate.ts';

const one = (name, build, more) => table({ name, retries: 0, columns: { id: int() }, build, ...more });
const pulled = source({ name: 'pulled', columns: { id: int() }, pull: () => [{ id: 20 }] });
const good = table({
  name: 'good',
  from: { pulled },
  columns: { id: int() },
  async build({ pulled }, { db }) {
    console.log('Working with', process.env.API_TOKEN);
    const [[id]] = (await db.connection.runAndReadAll(sql\`select id from \${pulled}\`.text)).getRows();
    return [{ id: id * RATE }];
  },
});
const other = one('other', () => [{ id: 1 }]);
const bad = () => [
  one('exits', () => process.exit(0)),
  one('loops', () => { for (;;); }, { timeoutMs: 1000 }),
  one('strays', () => { Promise.reject(new Error('left behind')); return []; }),
  one('leaks', () => { for (const kept = []; ; ) kept.push(Buffer.alloc(2 ** 24, 1)); }),
];
export default { assets: [good, other, ...(process.env.BAD ? bad() : [])] };
`;

test('a function that exits, loops, strays or leaks fails only its step, and a helper rebuilds only what uses it', async () => {
  const cwd = temporaryFolder(onTestFinished);
  writeFileSync(join(cwd, 'starloom.config.ts'), CONFIG);
  writeFileSync(join(cwd, 'rate.ts'), 'export const RATE = 1;');
  const env = { BAD: '1', API_TOKEN: 'hunter2-secret' };
  const { code, run, stderr } = await starloomRun(['run', '--memory', '512MB'], { cwd, env });
  expect([code, Object.fromEntries(run.steps.map((step) => [step.asset, step.error ?? step.status]))]).toEqual([
    1,
    {
      pulled: 'succeeded',
      good: 'succeeded',
      other: 'succeeded',
      exits: expect.stringContaining('exited with code 0'),
      loops: expect.stringContaining('time limit'),
      strays: expect.stringMatching(/nothing caught: left behind \(starloom.config.ts:\d+\)/),
      leaks: expect.stringContaining('more than 512 MB of memory'),
    },
  ]);
  expect(stderr).not.toContain('hunter2');
  const catalog = await openCatalog(join(cwd, '.starloom/catalog.sqlite'));
  const logged = await catalog.db.selectFrom('logs').select('message').where('asset', '=', 'good').execute();
  await catalog.close();
  expect(logged).toContainEqual({ message: 'Working with [API_TOKEN]' });

  writeFileSync(join(cwd, 'rate.ts'), 'export const RATE = 2;');
  expect((await starloomRun(['run'], { cwd })).run.steps).toMatchObject([
    { asset: 'good', status: 'succeeded', rows: 1 },
  ]);
});
