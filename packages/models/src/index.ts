// From a config as it was written to one of plain assets: models are read, views written out and columns found.
export { type ResolvedConfig, type ResolveSettings, resolveConfig } from './resolve-config.ts';
