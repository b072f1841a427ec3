// Reads a lake's past. None of it needs the pipeline's code, so the web server uses it too.
export { manifestsAsOf, resolveMoment, versionsAsOf } from './as-of.ts';
export { listVersions } from './versions.ts';
