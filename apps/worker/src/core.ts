// What a command can use of a worker without loading Temporal's SDK.
export * from './prune-runs.ts';
export * from './worker-core.ts';
