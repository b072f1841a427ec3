// Reads raw files into a source's typed rows, and sets aside the records that cannot be loaded.
export type { InputFile, KeptRecords, StagedRecords, StageRequest } from './contract.ts';
export { describeFiles, type FoundSource } from './describe/describe-files.ts';
export { snakeCase } from './describe/snake-case.ts';
export { hasErasedValue, phraseHash, phrasesIn, recordHash } from './erased.ts';
export { Fields } from './fields.ts';
export { checkRenamedFields } from './file-columns.ts';
export type { FileComparison, FileRows } from './kept/compare-files.ts';
export { asStaged, isSameReading } from './kept/stored-columns.ts';
export { listSourceFiles } from './list-files.ts';
export { STAGED_OPTIONS } from './load/staged-options.ts';
export { FailedStaging, READER_VERSION, type ReadFiles, readRawFiles, stageRecords } from './stage-records.ts';
