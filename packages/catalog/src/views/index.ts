export { assetCards, assetSummaries, assetSummary, assetWarnings, firstBehind, firstFailure } from './assets.ts';
export * from './calendar.ts';
export * from './checks.ts';
export * from './partitions.ts';
export * from './problems.ts';
export * from './runs.ts';
export * from './step-groups.ts';
export { endedSteps, type LogPage, listLogs, listSteps, stepDetail } from './steps.ts';
export * from './totals.ts';
