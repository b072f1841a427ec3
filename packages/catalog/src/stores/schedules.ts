import { randomUUID } from 'node:crypto';
import type { Project, RunRecord, ScheduleDescription, TickRecord } from '@starloom/core';
import type { Database } from '../database/database.ts';
import { toRunRecord } from '../records.ts';
import { putDocument, readDocument } from './documents.ts';

/** What the deployed workers last declared. A command's own worker declares nothing. */
export interface DeclaredSchedules {
  readonly taskQueue: string;
  /** Absent from what an earlier release stored. */
  readonly project?: Project;
  readonly schedules: readonly ScheduleDescription[];
}

/** What a schedule's last run began with: `inputs` digests its code and raw files. */
export interface Tried {
  readonly workflowId: string;
  readonly inputs: string;
}

/** The newest call that a schedule had received when one of its ticks looked for work. */
export interface Answered {
  readonly call: string | null;
  readonly workflowId: string;
  readonly at: number;
}

/** Temporal keeps the time, and whether a schedule is paused. This keeps what can be shown without it. */
export interface ScheduleStore {
  declare(declared: DeclaredSchedules): Promise<void>;
  declared(): Promise<DeclaredSchedules | null>;
  saveTick(schedule: string, tick: TickRecord): Promise<void>;
  lastTick(schedule: string): Promise<TickRecord | null>;
  /** Null makes the next tick try again what failed. */
  saveTried(schedule: string, tried: Tried | null): Promise<void>;
  tried(schedule: string): Promise<Tried | null>;
  saveCall(schedule: string): Promise<void>;
  /** The id of the newest call. */
  lastCall(schedule: string): Promise<string | null>;
  saveAnswered(schedule: string, answered: Answered): Promise<void>;
  answered(schedule: string): Promise<Answered | null>;
  lastRun(schedule: string): Promise<RunRecord | null>;
}

export function scheduleStore({ db, write }: Database): ScheduleStore {
  return {
    declare: (declared) => write((writer) => putDocument(writer, 'schedules', declared)),
    declared: () => readDocument(db, 'schedules'),
    saveTick: (schedule, tick) => write((writer) => putDocument(writer, `tick ${schedule}`, tick)),
    lastTick: (schedule) => readDocument(db, `tick ${schedule}`),
    saveTried: (schedule, tried) => write((writer) => putDocument(writer, `tried ${schedule}`, tried)),
    tried: (schedule) => readDocument(db, `tried ${schedule}`),
    saveCall: (schedule) => write((writer) => putDocument(writer, `call ${schedule}`, { id: randomUUID() })),
    lastCall: async (schedule) => (await readDocument<{ id: string }>(db, `call ${schedule}`))?.id ?? null,
    saveAnswered: (schedule, answered) => write((writer) => putDocument(writer, `answered ${schedule}`, answered)),
    answered: (schedule) => readDocument(db, `answered ${schedule}`),
    async lastRun(schedule) {
      const row = await db
        .selectFrom('runs')
        .selectAll()
        .where('schedule', '=', schedule)
        .orderBy('created_at', 'desc')
        .limit(1)
        .executeTakeFirst();
      return row ? toRunRecord(row) : null;
    },
  };
}
