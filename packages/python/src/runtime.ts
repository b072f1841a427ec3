// What the engine needs to run a script.
export { importedFiles } from './imports.ts';
export { type PythonJob, type PythonResult, pythonResultSchema } from './job.ts';
export { interpreterOf, startPython } from './start.ts';
