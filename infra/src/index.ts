export * from './find-on-path.ts';
export * from './ports.ts';
export * from './temporal/acquire-temporal.ts';
export * from './temporal/find-temporal.ts';
