export { assetCards, assetSummaries, assetSummary, assetWarnings, firstBehind, firstFailure } from './assets.ts';
export * from './calendar.ts';
export * from './checks.ts';
export * from './partitions.ts';
export * from './runs.ts';
export * from './steps.ts';
export * from './totals.ts';
