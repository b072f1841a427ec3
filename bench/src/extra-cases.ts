import type { Case } from './cases.ts';
import { changeAndUndo } from './contenders/history.ts';
import { chainJob, sparkifyJob } from './jobs.ts';
import type { Timing } from './measure.ts';
import { memoryRatio, timeRatio } from './report.ts';
import { STAR_CASE } from './star.ts';

const CHAIN_STEPS = 100;
/** Its default executor starts a process a step, each at the same cost, so a shorter chain spares minutes. */
const DAGSTER_CHAIN_STEPS = 10;

/** Start-up is taken out by subtracting the time of a chain of one. */
function oneStep(long: Timing | undefined, single: Timing | undefined, steps: number) {
  return long && single && { seconds: (long.seconds - single.seconds) / (steps - 1) };
}

/** Those that run only when named. */
export const EXTRA_CASES: Readonly<Record<string, Case>> = {
  chain: {
    work: `A chain of ${CHAIN_STEPS} one-row tables`,
    async run({ series, starloom, peers }) {
      const [long, single, forked, forkedSingle, inProcess, inProcessSingle] = await series.measure(
        starloom.build(chainJob(CHAIN_STEPS)),
        starloom.build(chainJob(1)),
        await peers.dagsterChain('chain', DAGSTER_CHAIN_STEPS),
        await peers.dagsterChain('chain', 1),
        await peers.dagsterChain('chain_in_process', CHAIN_STEPS),
        await peers.dagsterChain('chain_in_process', 1),
      );
      const ours = oneStep(long, single, CHAIN_STEPS);
      return [
        timeRatio(
          "A step: Dagster's default executor ÷ Starloom",
          oneStep(forked, forkedSingle, DAGSTER_CHAIN_STEPS),
          ours,
        ),
        timeRatio('A step: Dagster in process ÷ Starloom', oneStep(inProcess, inProcessSingle, CHAIN_STEPS), ours),
      ];
    },
  },
  growth: {
    work: '10 million events against 1 million',
    async run({ inputs, series, starloom }) {
      const [large, small] = await series.measure(
        starloom.build(sparkifyJob(await inputs.get('10m'))),
        starloom.build(sparkifyJob(await inputs.get('1m'))),
      );
      return [timeRatio('Time', large, small), memoryRatio('Peak memory', large, small)];
    },
  },
  history: {
    work: 'A change to every month of songplays, on 10 million events',
    async run({ inputs, series, starloom }) {
      const job = sparkifyJob(await inputs.get('10m'));
      const [full, diff, reuse, restore] = await series.measure(starloom.build(job), ...changeAndUndo(starloom, job));
      return [
        timeRatio('Its diff ÷ the build', diff, full),
        timeRatio('Reusing its branch ÷ the build', reuse, full),
        timeRatio('A restore ÷ the build', restore, full),
      ];
    },
  },
  star: STAR_CASE,
  spill: {
    work: '10 million events in one month, in 1 GB',
    async run({ inputs, series, starloom }) {
      await series.measure(starloom.build(sparkifyJob(await inputs.get('10m-month')), '--memory', '1GB'));
      return [];
    },
  },
  songs: {
    work: '150,000 song files against 15,000',
    async run({ inputs, series, starloom }) {
      const [many, few] = await series.measure(
        starloom.build(sparkifyJob(await inputs.get('150k-songs'))),
        starloom.build(sparkifyJob(await inputs.get('15k-songs'))),
      );
      return [timeRatio('Time', many, few)];
    },
  },
};
