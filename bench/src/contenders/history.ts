import * as z from 'zod';
import type { Job } from '../jobs.ts';
import type { Contender } from '../series.ts';
import type { Starloom } from './starloom.ts';

const diffSchema = z.object({ differences: z.array(z.object({ changed: z.number() })) });

/** It makes every month of `songplays` stale, and changes some of its rows. */
const CHANGE = ['--set', 'match=title'];

/** A change's way through a built Sparkify lake: it is tried on a branch, compared, taken into the lake, and undone. */
export function changeAndUndo(starloom: Starloom, job: Job): Contender[] {
  let before = '';
  return [
    {
      name: 'Diff of a branch, --memory 1GB',
      run: async () => {
        await starloom.run(job, ['--branch', 'change', ...CHANGE]);
        const timing = await starloom.command(job, ['diff', '--branch', 'change', '--memory', '1GB']);
        if (!diffSchema.parse(JSON.parse(timing.stdout)).differences[0]?.changed) throw new Error('The diff is empty.');
        return timing;
      },
    },
    {
      name: 'Reusing the branch',
      run: async () => {
        before = new Date().toISOString();
        const timing = await starloom.run(job, CHANGE);
        if (timing.steps === 0 || timing.reused < timing.steps) throw new Error('Not every step was reused.');
        return timing;
      },
    },
    {
      name: 'Restore',
      run: async () => {
        const timing = await starloom.command(job, ['restore', 'songplays', '--to', before]);
        await job.verify(starloom.lake(job));
        return timing;
      },
    },
  ];
}
