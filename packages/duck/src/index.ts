export * from './engine.ts';
export * from './files.ts';
export * from './lazy-engine.ts';
export * from './session.ts';
