export * from './connection.ts';
export * from './create-orchestrator.ts';
export * from './orchestrator.ts';
export { checkPollers, workerIdentity } from './queue-owner.ts';
export * from './schedules/schedules.ts';
export { syncSchedules } from './schedules/sync-schedules.ts';
export { systemUser } from './system-user.ts';
export * from './workers.ts';
