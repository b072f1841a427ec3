// What a query's plan shows of the periods, keys and columns that it needs. Nothing here reads a row.
export { analyzeQuery, type InputNeeds, type QueryNeeds, sliceColumnOf } from './analyze-query.ts';
export type { Lookup } from './slices.ts';
export { unclearInputFault, wholeInputs } from './unclear-inputs.ts';
