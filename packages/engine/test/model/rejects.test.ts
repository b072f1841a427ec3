import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { daily, date, describeAssets, int, source, sql, text } from '@starloom/core';
import { vacuum } from '@starloom/engine';
import { listFailedRejects } from '@starloom/lake';
import { rejectedRecords } from '@starloom/query';
import { expect, onTestFinished, test, vi } from 'vitest';
import { openDirect } from '../support/direct.ts';

const columns = { id: int().key(), day: date(), note: text() };
const raw = (settings = {}) => source({ name: 'raw', path: 'in', partitions: daily('day'), columns, ...settings });
const GOOD = { 'in/2025-03-01.csv': 'id,day,note\n1,2025-03-01,a\n' };
const BAD = { 'in/2025-03-02.csv': 'id,day,note\n2,2025-03-02,b\nthree,2025-03-02,c\n4.5,2025-03-02,d\n' };

test('an unreadable record fails its partition, and the rejects stay until the partition is mended', async () => {
  const project = await openDirect([raw()], { ...GOOD, ...BAD });
  const listed = () => project.sql('select "partition", line from rejects order by all');
  for (const _ of ['first', 'again']) {
    expect((await project.tryRun()).errors).toEqual({ 'raw 2025-03-02': expect.stringContaining('maxRejects') });
    expect(await listed()).toEqual([
      ['2025-03-02', 3],
      ['2025-03-02', 4],
    ]);
  }
  const { lake, pipeline } = project.workspace;
  expect(await listFailedRejects(lake)).toHaveLength(1);
  const [described] = describeAssets(pipeline);
  expect((await rejectedRecords(lake, described, { partition: '2025-03-02' })).total).toBe(2);
  expect((await rejectedRecords(lake, described, { partition: '2025-03-01' })).total).toBe(0);

  await project.run({ partitions: ['2025-03-01'] });
  expect(await listed()).toHaveLength(2);
  rmSync(join(project.input, 'in/2025-03-02.csv'));
  await project.run();
  expect(await listed()).toEqual([]);
});

test('the rejects of a failed partition expire', async () => {
  const project = await openDirect([raw()], BAD);
  await project.tryRun();
  await vacuum(project.workspace, { keepDays: 0 });
  expect(await listFailedRejects(project.workspace.lake)).toHaveLength(1);
  const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 8 * 86_400_000);
  onTestFinished(() => clock.mockRestore());
  await vacuum(project.workspace, { keepDays: 7 });
  expect(await listFailedRejects(project.workspace.lake)).toEqual([]);
});

test('a change of the limits reaches only the partitions that needed them', async () => {
  const project = await openDirect({ assets: [raw()], options: { max_rejects: 2 } }, { ...GOOD, ...BAD });
  await project.run();
  project.define({ assets: [raw()], options: { max_rejects: 1 } });
  const { built, errors } = await project.tryRun();
  expect([built, Object.keys(errors)]).toEqual([[], ['raw 2025-03-02']]);
  expect(await project.sql('select count(*) from rejects')).toEqual([[2]]);
});

test("records that the source's own rules set aside fail nothing", async () => {
  const project = await openDirect([raw({ reject: [{ when: sql`note = 'test'`, reason: 'a test order' }] })], {
    'in/2025-03-01.csv': 'id,day,note\n1,2025-03-01,a\n2,2025-03-01,test\n',
  });
  expect((await project.run()).warnings).toEqual([expect.stringContaining('a test order')]);
  expect(await project.sql('select reason from rejects')).toEqual([['a test order']]);
});
