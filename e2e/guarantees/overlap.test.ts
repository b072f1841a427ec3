import { setTimeout } from 'node:timers/promises';
import { capacityFor } from '@starloom/worker/capacity';
import { int, table } from 'starloom';
import { expect, onTestFinished, test } from 'vitest';
import { temporaryFolder } from '../support/cli.ts';
import { until } from './support/commands.ts';
import { Gate } from './support/gate.ts';
import gated from './support/gated.config.ts';
import { startGlobbingReader } from './support/globbing-reader.ts';
import { placesIn } from './support/project.ts';
import { play } from './support/raw-input.ts';
import { expectRightLake, startSuite } from './support/suite.ts';

const { open, newQuarter } = await startSuite();

async function gatedProject() {
  const places = placesIn(temporaryFolder(onTestFinished));
  return { gate: new Gate(places), ...(await open(places, gated)) };
}

test('a run that read older input does not publish over a newer run', async () => {
  const { gate, launch, ending, run } = await gatedProject();
  gate.write(1, 'wait');
  const older = await launch();
  await gate.reached();
  gate.write(20);
  expect((await run()).built).toEqual(['doubled', 'latest', 'readings']);

  gate.release();
  expect(await ending(older)).toMatchObject({ status: 'succeeded', built: ['readings'] });
  expect(await gate.published()).toEqual([20, 40]);
});

test('nor when the newer run had nothing to publish, because the input changed back', async () => {
  const { gate, launch, ending, run } = await gatedProject();
  gate.write(1);
  await run();
  gate.write(20, 'wait');
  const older = await launch();
  await gate.reached();
  gate.write(1);
  expect((await run()).built).toEqual(['readings']);

  gate.release();
  await ending(older);
  expect(await gate.published()).toEqual([1, 2]);
});

test('a plan is given while long steps hold every slot of the worker', async () => {
  const { slots } = capacityFor(undefined);
  let [begun, release] = [0, () => {}];
  const released = new Promise((resolve) => {
    release = resolve;
  });
  const build = async () => {
    begun++;
    await released;
    return [{ n: 1 }];
  };
  const assets = Array.from({ length: slots }, (_, n) => table({ name: `slow_${n}`, columns: { n: int() }, build }));
  const { launch, ending, orchestrator } = await open(placesIn(temporaryFolder(onTestFinished)), { assets });
  const running = await launch();
  await until('every slot is taken', () => begun === slots);
  const plan = await orchestrator.preview({}).finally(release);
  expect(plan.total).toBe(slots);
  expect((await ending(running)).status).toBe('succeeded');
});

test('runs from two homes race over changing input, and the lake ends as the last one leaves it', async () => {
  const first = await newQuarter();
  const second = await open({ input: first.input, lake: first.lake, home: `${first.home}-2` });
  const reader = startGlobbingReader(first.lake);
  const runs = [];
  for (const [n, project] of [first, second, first, second].entries()) {
    first.raw.appendToDay('2018-11-12', play(`2018-11-12T1${n}:00`, 1, 2));
    first.raw.writeSong(2, { year: 1990 + n });
    runs.push(project.run());
    await setTimeout(150);
  }
  expect((await Promise.all(runs)).map(({ error }) => error)).toEqual([null, null, null, null]);
  expect((await reader.stop()).faults).toEqual([]);
  await expectRightLake(first);
  expect(await first.unfresh()).toEqual({});
});
