export * from './engine.ts';
export * from './files.ts';
export { brief } from './helper-threads.ts';
export * from './lazy-engine.ts';
export * from './session.ts';
