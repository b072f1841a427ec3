// What workflows may import: nothing here loads a library or a Node module.
export type { Failure } from '../records/run.ts';
export type * from './activities.ts';
export type * from './delay.ts';
export * from './messages.ts';
export * from './preview.ts';
export * from './project.ts';
export * from './step-id.ts';
export * from './tick.ts';
