import { type CheckResult, type Logger, plural, StarloomError } from '@starloom/core';

const SHOWN_COLUMNS = 4;

function describe({ name, message, offendingRows, sample: [row] }: CheckResult): string {
  if (message !== null) return `The check "${name}" failed: ${message}.`;
  const words = new Set(name.split(/[ ,]+/));
  const shown = Object.entries(row ?? {}).filter(([column], index) => index < SHOWN_COLUMNS || words.has(column));
  const example = shown.map(([column, value]) => `${column}=${value}`).join(', ');
  return `The check "${name}" failed on ${plural(offendingRows, 'row')}, such as (${example}).`;
}

export function checkWarnings(results: readonly CheckResult[]): string[] {
  return results.filter(({ passed, severity }) => !passed && severity === 'warn').map(describe);
}

/** Logs the checks that only warn, and throws for those that block. */
export function assertPassed(
  results: readonly CheckResult[],
  log: Logger,
  advice = 'Nothing was published: mend the data or the table, then retry.',
): void {
  const failed = results.filter(({ passed }) => !passed);
  for (const warning of checkWarnings(results)) log.warn(warning);
  const blocking = failed.filter(({ severity }) => severity === 'error').map(describe);
  if (blocking.length > 0) {
    throw new StarloomError('data', `${blocking.join(' ')} ${advice}`);
  }
}
