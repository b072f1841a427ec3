import type { Catalog } from '@starloom/catalog';
import { type ActionRecord, type ScheduleDescription, type ScheduleStatus, StarloomError } from '@starloom/core';
import type { Client, ScheduleHandle } from '@temporalio/client';
import { systemUser } from '../system-user.ts';
import { nullIfMissing, scheduleId } from './sync-schedules.ts';

export interface Schedules {
  /** With Temporal down it still answers, with each state `unknown`. */
  list(): Promise<ScheduleStatus[]>;
  pause(name: string, by?: string): Promise<void>;
  resume(name: string, by?: string): Promise<void>;
  /** Takes a tick now, even if paused, and tries again what failed before. */
  trigger(name: string, by?: string): Promise<void>;
  /** The same for a webhook or another schedule, unless it is paused. Gives whether a tick will follow. */
  call(name: string): Promise<boolean>;
}

/** Runs a request against Temporal, within a deadline, and puts its faults into words. */
type AskTemporal = <Answer>(request: () => Promise<Answer>, timeoutMs?: number) => Promise<Answer>;

/** The page polls the list, and should soon show what it can without Temporal. */
const DESCRIBE_TIMEOUT_MS = 3000;

export function createSchedules(catalog: Catalog, client: Client, ask: AskTemporal): Schedules {
  async function statusOf(taskQueue: string, schedule: ScheduleDescription): Promise<ScheduleStatus> {
    const [live, lastTick, lastRun] = await Promise.all([
      ask(() => client.schedule.getHandle(scheduleId(taskQueue, schedule.name)).describe(), DESCRIBE_TIMEOUT_MS).catch(
        () => null,
      ),
      catalog.schedules.lastTick(schedule.name),
      catalog.schedules.lastRun(schedule.name),
    ]);
    const state = live === null ? 'unknown' : live.state.paused ? 'paused' : 'active';
    return {
      ...schedule,
      state,
      nextTickAt: state === 'active' ? (live?.info.nextActionTimes[0]?.getTime() ?? null) : null,
      lastTick,
      lastRun,
    };
  }

  async function withHandle<Answer>(
    name: string,
    action: (handle: ScheduleHandle) => Promise<Answer>,
  ): Promise<Answer> {
    const declared = await catalog.schedules.declared();
    const names = declared?.schedules.map((schedule) => schedule.name) ?? [];
    if (!declared || !names.includes(name)) {
      const others =
        names.length > 0
          ? `The schedules are: ${names.join(', ')}`
          : 'Declare it in the config, and start "starloom dev" or "starloom worker"';
      throw new StarloomError('usage', `There is no schedule "${name}". ${others}.`);
    }
    const id = scheduleId(declared.taskQueue, name);
    const answer = await ask(() => action(client.schedule.getHandle(id)).catch(nullIfMissing));
    if (answer !== null) return answer;
    throw new StarloomError('usage', `Temporal has no schedule ${id}. Restart a worker, which creates it again.`);
  }

  async function control(
    kind: ActionRecord['kind'],
    name: string,
    by: string,
    action: (handle: ScheduleHandle) => Promise<void>,
  ): Promise<void> {
    await withHandle(name, action);
    await catalog.actions.record({ by, kind, subject: name });
  }

  /** Recorded first, so that the tick cannot take this call for one that has been answered. */
  async function askForTick(name: string, handle: ScheduleHandle): Promise<void> {
    await catalog.schedules.saveCall(name);
    await handle.trigger('BUFFER_ONE');
  }

  return {
    async list() {
      const declared = await catalog.schedules.declared();
      return declared ? Promise.all(declared.schedules.map((schedule) => statusOf(declared.taskQueue, schedule))) : [];
    },
    pause: (name, by = systemUser()) => control('pause', name, by, (handle) => handle.pause('Paused through Starloom')),
    resume: (name, by = systemUser()) =>
      control('resume', name, by, (handle) => handle.unpause('Resumed through Starloom')),
    trigger: (name, by = systemUser()) =>
      control('trigger', name, by, async (handle) => {
        await catalog.schedules.saveTried(name, null);
        await askForTick(name, handle);
      }),
    call: (name) =>
      withHandle(name, async (handle) => {
        const { paused } = (await handle.describe()).state;
        if (!paused) await askForTick(name, handle);
        return !paused;
      }),
  };
}
