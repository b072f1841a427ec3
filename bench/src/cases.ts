import type { InputName, Inputs } from './inputs.ts';
import type { Timing } from './measure.ts';
import type { Peers } from './peers.ts';
import { type Finding, formatTiming, gigabytes, ratio } from './report.ts';
import type { Series } from './series.ts';
import { DIFF_BUDGET_BYTES, type Starloom } from './starloom.ts';

export interface Bench {
  readonly inputs: Inputs;
  readonly series: Series;
  readonly starloom: Starloom;
  readonly peers: Peers;
}

export interface Case {
  readonly work: string;
  readonly needs: readonly (InputName | 'new-day')[];
  readonly run: (bench: Bench) => Promise<Finding[]>;
}

const CHAIN_STEPS = 100;
/** Its default executor starts a process a step, each at the same cost, so a shorter chain spares minutes. */
const DAGSTER_CHAIN_STEPS = 10;

/** Start-up is taken out by subtracting the time of a chain of one. */
function secondsPerStep(long: Timing | undefined, single: Timing | undefined, steps: number): number | undefined {
  return long && single && (long.seconds - single.seconds) / (steps - 1);
}

export const CASES: Readonly<Record<string, Case>> = {
  real: {
    work: 'The full real set, from nothing',
    needs: ['real-sized'],
    async run({ inputs, series, starloom, peers }) {
      const input = await inputs.get('real-sized');
      const [ours, floor, dagster, spark] = await series.measure(
        starloom.build(input),
        peers.floor(input),
        peers.dagster(input),
        peers.pyspark(input),
      );
      const note = input.name === 'real' ? '' : ' (on a generated stand-in)';
      return [
        ratio(`Starloom ÷ floor.mjs${note}`, ours.seconds, floor?.seconds, { atMost: 2 }),
        ratio(`Dagster ÷ Starloom${note}`, dagster?.seconds, ours.seconds, { atLeast: 3 }),
        ratio(`PySpark ÷ Starloom${note}`, spark?.seconds, ours.seconds, { atLeast: 20 }),
      ];
    },
  },
  unchanged: {
    work: 'Nothing changed',
    needs: ['real-sized'],
    run: (bench) => unchanged(bench, 'real-sized'),
  },
  chain: {
    work: `A chain of ${CHAIN_STEPS} one-row tables`,
    needs: [],
    async run({ series, starloom, peers }) {
      const [long, single, forked, forkedSingle, inProcess, inProcessSingle] = await series.measure(
        starloom.chain(CHAIN_STEPS),
        starloom.chain(1),
        peers.dagsterChain('chain', DAGSTER_CHAIN_STEPS),
        peers.dagsterChain('chain', 1),
        peers.dagsterChain('chain_in_process', CHAIN_STEPS),
        peers.dagsterChain('chain_in_process', 1),
      );
      const ours = secondsPerStep(long, single, CHAIN_STEPS);
      return [
        ratio(
          "A step: Dagster's default executor ÷ Starloom",
          secondsPerStep(forked, forkedSingle, DAGSTER_CHAIN_STEPS),
          ours,
          { atLeast: 50 },
        ),
        ratio('A step: Dagster in process ÷ Starloom', secondsPerStep(inProcess, inProcessSingle, CHAIN_STEPS), ours, {
          atLeast: 1,
        }),
      ];
    },
  },
  large: {
    work: '10 million events over 365 days',
    needs: ['10m'],
    async run({ inputs, series, starloom, peers }) {
      const input = await inputs.get('10m');
      const [ours, floor, spark] = await series.measure(
        starloom.build(input),
        peers.floor(input),
        peers.pyspark(input),
      );
      return [
        ratio('Starloom ÷ floor.mjs', ours.seconds, floor?.seconds, { atMost: 2 }),
        ratio('PySpark ÷ Starloom', spark?.seconds, ours.seconds, { atLeast: 4 }),
        {
          measure: 'Peak memory of all processes',
          value: gigabytes(ours.peakBytes) + (floor ? ` (floor.mjs: ${gigabytes(floor.peakBytes)})` : ''),
          target: 'under 2 GB',
          verdict: ours.peakBytes < 2e9 ? 'met' : 'MISSED',
        },
      ];
    },
  },
  growth: {
    work: '10 million events against 1 million',
    needs: ['10m', '1m'],
    async run({ inputs, series, starloom }) {
      const [large, small] = await series.measure(
        starloom.build(await inputs.get('10m')),
        starloom.build(await inputs.get('1m')),
      );
      return [
        ratio('Time', large.seconds, small.seconds, { atMost: 10 }),
        ratio('Peak memory', large.peakBytes, small.peakBytes, { atMost: 1.5 }, gigabytes),
      ];
    },
  },
  'unchanged-large': {
    work: 'Nothing changed in those 10 million',
    needs: ['10m'],
    run: (bench) => unchanged(bench, '10m'),
  },
  history: {
    work: 'A change to songplays on those 10 million',
    needs: ['10m'],
    async run({ inputs, series, starloom }) {
      const input = await inputs.get('10m');
      const [full] = await series.measure(starloom.build(input));
      const [diff, reuse, restore] = await series.measure(
        starloom.diff(input),
        starloom.reuse(input),
        starloom.restore(input),
      );
      return [
        ratio('Reusing its branch ÷ the full build', reuse.seconds, full.seconds, { atMost: 0.1 }),
        ratio('A restore ÷ the full build', restore.seconds, full.seconds, { atMost: 0.1 }),
        ratio("Its diff's peak memory ÷ the budget", diff.peakBytes, DIFF_BUDGET_BYTES, { atMost: 1 }, gigabytes),
      ];
    },
  },
  'new-day': {
    work: 'One new day on those 10 million',
    needs: ['10m', 'new-day'],
    async run({ inputs, series, starloom }) {
      const input = await inputs.get('10m');
      const [full] = await series.measure(starloom.build(input));
      const [day] = await series.measure(starloom.newDay(input, await inputs.newDay()));
      return [ratio('The day ÷ the full build', day.seconds, full.seconds, { atMost: 0.1 })];
    },
  },
  spill: {
    work: '10 million events in one month',
    needs: ['10m-month'],
    async run({ inputs, series, starloom }) {
      const [ours] = await series.measure(starloom.build(await inputs.get('10m-month'), '--memory', '1GB'));
      // A wrong lake has thrown by now.
      return [{ measure: 'With `--memory 1GB`', value: formatTiming(ours), target: 'the right rows', verdict: 'met' }];
    },
  },
  songs: {
    work: '150,000 song files against 15,000',
    needs: ['150k-songs', '15k-songs'],
    async run({ inputs, series, starloom }) {
      const [many, few] = await series.measure(
        starloom.build(await inputs.get('150k-songs')),
        starloom.build(await inputs.get('15k-songs')),
      );
      return [ratio('Time', many.seconds, few.seconds, { atMost: 10 })];
    },
  },
};

async function unchanged({ inputs, series, starloom, peers }: Bench, name: InputName): Promise<Finding[]> {
  const input = await inputs.get(name);
  const emptyStep = peers.dagsterChain('chain', 1);
  const [ours, dagster] = await series.measure(
    starloom.unchanged(input),
    // Under a name of its own, or a timing from long before would be used.
    emptyStep && { ...emptyStep, name: `${emptyStep.name}, beside ${input.name}` },
  );
  return [ratio('Starloom ÷ one empty Dagster step', ours.seconds, dagster?.seconds, { atMost: 0.5 })];
}
