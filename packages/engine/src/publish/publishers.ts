import type { Lake } from '@starloom/lake';
import type { Publisher } from '../step/run-steps.ts';
import { each, sharedByList } from '../step/step.ts';
import { updateDeltaLog } from './delta/update-delta-log.ts';
import { HIVE } from './hive-publisher.ts';

const DELTA: Publisher = {
  publish(changes) {
    const update = sharedByList(({ lake, request }) => updateDeltaLog(lake, request.asset));
    return each(changes, (change) => update(change.step).then(() => change));
  },
  catchUp: ({ lake }, table) => updateDeltaLog(lake, table),
};

export function publishersOf({ exports }: Lake): readonly Publisher[] {
  return exports.map((format) => ({ hive: HIVE, delta: DELTA })[format]);
}
