// What a query's plan shows of the periods, keys and columns that it needs. Nothing here reads a row.
export { analyzeQuery, type InputNeeds, type QueryNeeds, sliceColumnOf } from './analyze-query.ts';
export { inlineDefinitions } from './inline-definitions.ts';
export type { Lookup } from './slices.ts';
export { parseQuery } from './table-names.ts';
export { unclearInputFault, wholeInputs } from './unclear-inputs.ts';
