// The one reader of stored rows, and of their counts and digests.
export { castTo, columnList, inWindow, within } from './column-sql.ts';
export { type CountRequest, contentSum, countTogether, quarterHourOf, timeColumnOf } from './count-rows.ts';
export { scanCurrent, scanUnmarked } from './current-records.ts';
export { localFiles, readRows } from './read-rows.ts';
export {
  FILE_INDEX,
  type LocalFile,
  layoutOf,
  noRows,
  ORIGIN_COLUMNS,
  overlay,
  scanFiles,
  scanRecords,
  scanTable,
  type TypedColumn,
  withPatches,
} from './scan.ts';
export {
  findUntimed,
  isSlicedFor,
  type Scanned,
  type Summary,
  scanOfFile,
  summarize,
  summarizeFile,
  summaryOf,
  versioner,
} from './summary.ts';
