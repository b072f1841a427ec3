// What the UI's pages may import as values: nothing here loads a library or a Node module.
export * from './partitions/grains.ts';
export * from './partitions/scheme-of.ts';
export * from './plan/select-assets.ts';
export * from './protocol/step-id.ts';
export * from './records/partition.ts';
export * from './records/run.ts';
export * from './records/schedule.ts';
export * from './records/views.ts';
export * from './text.ts';
