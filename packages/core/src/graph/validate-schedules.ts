import { messageOf, StarloomError } from '../common/errors.ts';
import { operationsOf } from '../config/operations.ts';
import type { Pipeline } from './pipeline.ts';
import { resolveScope } from './scope.ts';

/** A schedule that names a wrong asset is refused now, rather than at its first tick in the night. */
export function validateSchedules(pipeline: Pipeline): void {
  for (const { name, selection } of operationsOf(pipeline.config).schedules) {
    try {
      resolveScope(pipeline, selection);
    } catch (cause) {
      throw new StarloomError('usage', `Schedule "${name}": ${messageOf(cause)}`, { cause });
    }
  }
}
