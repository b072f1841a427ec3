import type { Readable, Table } from '@starloom/core';
import { type External, type Fingerprint, hasNoInput, linksOf, readingOf } from '@starloom/planner';
import type { WrittenRows } from '../../queries/write-rows.ts';
import type { Readings } from '../../step/readings.ts';
import type { OfStep } from '../../step/step.ts';

/** A partition that has to be built, and what from. */
export interface TableTask extends OfStep, Readings {
  readonly fingerprint: Fingerprint;
  readonly external: External;
  /** It answers for the whole result of a query that runs once. */
  readonly isFirst: boolean;
  /** No input has rows of its own period or key, so it exists only if its query gives it some. */
  readonly lacksInput: boolean;
}

export interface TableDraft extends TableTask {
  readonly written: WrittenRows;
}

/** Whether a plan can know of another of the table's partitions: it is published, or the task's inputs have rows for it. */
export function isPlanned({ step, readings, external }: TableTask, table: Table, key: string): boolean {
  const allOf = (asset: Readable) => readings.find((reading) => reading.asset === asset)?.all ?? [];
  const own = () => linksOf(table, key).map((link) => readingOf(link, allOf(link.asset)));
  return step.seen.get(key) !== null || !hasNoInput(table, key, own(), external.asOf);
}
