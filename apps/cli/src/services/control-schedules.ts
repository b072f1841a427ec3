import { setTimeout as sleep } from 'node:timers/promises';
import type { Catalog } from '@starloom/catalog';
import { describeTiming, isActive, type ScheduleStatus, StarloomError } from '@starloom/core';
import type { ScheduleAction } from '../command-flags.ts';
import type { CommonFlags } from '../flags.ts';
import { homeOf, withCatalog } from '../home.ts';
import { alignColumns, formatMoment } from '../output/columns.ts';
import { color, inStateColor, plain, print, printJson, say } from '../output/terminal.ts';
import { useOrchestrator } from './temporal.ts';

const TICK_WAIT_MS = 30_000;
const NO_SCHEDULES =
  'No schedule is known. Declare `schedules` in the config, then start `starloom dev` or `starloom worker`.';
const NO_WORKER = 'No worker is running, so ticks wait. Start `starloom dev` or `starloom worker`.';

function scheduleRow({ name, state, timing, selection, nextTickAt, lastTick, lastRun }: ScheduleStatus): string[] {
  return [
    name,
    state === 'active' ? color.green(state) : color.yellow(state),
    describeTiming({ name, timing }),
    plain(selection.assets?.join(' ') || 'everything'),
    nextTickAt === null ? '' : formatMoment(nextTickAt),
    lastRun ? `${lastRun.id} ${inStateColor(lastRun.status)}` : '',
    plain(lastTick?.note ?? '').replaceAll('\n', ' '),
  ];
}

function printSchedules(schedules: readonly ScheduleStatus[]): void {
  const headings = ['Schedule', 'State', 'When', 'Builds', 'Next tick (UTC)', 'Last run', 'Last tick'];
  print(alignColumns(headings, schedules.map(scheduleRow)).join('\n'));
  if (schedules.some(({ state }) => state === 'unknown')) {
    say(
      'Where the state is unknown, Temporal did not answer or has lost the schedule. Check that it is up, then restart a worker.',
    );
  }
}

/** Waits for a worker to take the tick that follows `earlierAt`, and says what it found. */
async function tickReport(catalog: Catalog, name: string, earlierAt: number | undefined): Promise<string> {
  for (const deadline = Date.now() + TICK_WAIT_MS; Date.now() < deadline; await sleep(100)) {
    const tick = await catalog.schedules.lastTick(name);
    if (tick && tick.at !== earlierAt) return `Triggered ${name}: ${plain(tick.note)}.`;
    const run = await catalog.schedules.lastRun(name);
    if (run && isActive(run.status))
      return `Triggered ${name}. The tick follows its run ${run.id}, which is in progress.`;
  }
  return `Triggered ${name}. \`starloom schedules\` will show what the tick finds.`;
}

export async function controlSchedules(
  flags: CommonFlags,
  action: ScheduleAction,
  name: string | undefined,
): Promise<void> {
  if ((action === 'list') !== (name === undefined)) {
    throw new StarloomError('usage', `Write \`starloom schedules ${action}${name === undefined ? ' NAME' : ''}\`.`);
  }
  const home = homeOf(flags);
  return withCatalog(home, async (catalog, defer) => {
    const declared = await catalog.schedules.declared();
    if (!declared?.schedules.length) {
      if (name !== undefined) throw new StarloomError('usage', NO_SCHEDULES);
      return flags.json ? printJson([]) : print(NO_SCHEDULES);
    }

    const { orchestrator } = await useOrchestrator(home.home, { catalog, taskQueue: declared.taskQueue }, defer);
    const served = await orchestrator.hasWorker();

    if (action === 'list' || name === undefined) {
      (flags.json ? printJson : printSchedules)(await orchestrator.schedules.list());
    } else {
      const earlier = await catalog.schedules.lastTick(name);
      await orchestrator.schedules[action](name);
      const done = { pause: `Paused ${name}.`, resume: `Resumed ${name}.`, trigger: `Triggered ${name}.` }[action];
      const report = action === 'trigger' && served ? await tickReport(catalog, name, earlier?.at) : done;
      if (flags.json) printJson((await orchestrator.schedules.list()).find((schedule) => schedule.name === name));
      else print(report);
    }
    if (!served && action !== 'pause') say(NO_WORKER);
  });
}
