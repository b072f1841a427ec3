export * from './catalog.ts';
export * from './open-catalog.ts';
export * from './records.ts';
export type { Told } from './stores/problems.ts';
export type { DeclaredSchedules } from './stores/schedules.ts';
export type { SessionHolder } from './stores/sessions.ts';
export type { RunAlert } from './stores/unsent-alerts.ts';
export type * from './tables.ts';
export { describeUnserved, type UnservedQueue, unservedQueues } from './unserved-queues.ts';
