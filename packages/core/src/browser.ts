// What the UI's pages may import as values: nothing here loads a library or a Node module.

export { formatMetric } from './common/format-metric.ts';
export { firstAndMore, formatCount, plural } from './common/text.ts';
export { GRAINS } from './partitions/grains.ts';
export { schemeOf } from './partitions/scheme-of.ts';
export { PARTITION_STATES } from './records/partition.ts';
export { ASSET_STATES, describeEmptiness, describeLateness, describeMaxAge, WORST_FIRST } from './records/problems.ts';
export { isActive, RUN_STATUSES, TRIGGERS } from './records/run.ts';
export { describeTiming } from './records/schedule.ts';
export { stepId } from './records/step-id.ts';
