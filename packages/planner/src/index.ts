// From a pipeline's definitions and the heads of its lake to the steps of a run. It does no I/O.
export { carryOver, type Renames } from './carry-over.ts';
export { currentState, highestCursor } from './current-state.ts';
export { firstPartition, hasNoInput, keysOfTable, partitionsFault } from './existence.ts';
export { type External, externalReads, externalReason } from './external.ts';
export type { Drift, Facts } from './facts.ts';
export {
  codeIn,
  type Fingerprint,
  fingerprintOf,
  isHeldByRestore,
  staleReason,
  UNTIMED,
  untimedReadings,
} from './fingerprint.ts';
export { firstPage, MOST_STEPS_A_PAGE, type Page, policyOf, type ReadySteps, readySteps } from './page.ts';
export { makePlan, type Outcomes, type Plan, type PlanStep } from './plan.ts';
export { previewOf } from './preview.ts';
export { describeRawDiff, diffRawFiles, isUntouched, type RawChange } from './raw-changes.ts';
export { rowsIn } from './slices.ts';
export { type UnreachedRows, unreachedRows } from './warnings.ts';
export { type Link, linksOf, type Reading, readingOf, windowOn } from './window.ts';
