export * from './capacity.ts';
export * from './health-server.ts';
export * from './json-log.ts';
export * from './metrics.ts';
export * from './observe-activities.ts';
export * from './runtime.ts';
export * from './start-worker.ts';
