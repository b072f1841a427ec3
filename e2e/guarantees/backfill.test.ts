import { writeSample } from '@starloom/sparkify/sample';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { temporaryFolder } from '../support/cli.ts';
import { historiesOf, stepsBegunIn } from './support/histories.ts';
import { openProject, placesIn } from './support/project.ts';
import { RawInput } from './support/raw-input.ts';
import { expectRightLake, stepsOfDay } from './support/suite.ts';
import { historyLimit, startTunedTemporal } from './support/tuned-temporal.ts';

const server = await startTunedTemporal(historyLimit(30));
afterAll(server.stop);

test('a backfill goes on in new histories, with its failures, and builds each step once', async () => {
  const places = placesIn(temporaryFolder(onTestFinished));
  await writeSample(places.input, { songs: 5, events: 2000, days: 405, start: '2018-01-01' });
  const restore = new RawInput(places.input).spoilDay('2018-03-15');
  const project = await openProject(server.address, places);
  onTestFinished(project.close);

  const run = await project.run();
  expect(run).toMatchObject({ failed: ['events 2018-03-15'], blocked: ['songplays 2018-03', 'time 2018-03'] });
  expect(run.built).toHaveLength(404 + 2 * 13 + 14 + 5);
  const histories = await historiesOf(project.orchestrator.client, run.workflowId);
  expect(histories.length).toBeGreaterThan(1);
  expect(stepsBegunIn(histories).sort()).toEqual([...run.built, ...run.failed].sort());

  restore();
  // That day has nobody's last event of March, so `users` stays as it is.
  expect((await project.retry(run.id)).built).toEqual(stepsOfDay('2018-03-15').slice(0, -1));
  await expectRightLake(places);
}, 400_000);
