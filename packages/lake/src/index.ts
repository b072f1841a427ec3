export { removeTree } from './folder/move.ts';
export * from './lake.ts';
export * from './open.ts';
export * from './store.ts';
export { measureTraffic } from './traffic.ts';
export { normalizeUri } from './uri.ts';
