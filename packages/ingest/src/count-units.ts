import { type CountUnit, type Logger, type NamedColumn, readerOf } from '@starloom/core';

/**
 * The units in which each column's counts since 1970 were found. The fast path takes only the latest of them, so a count
 * in any other is seen here too.
 */
export class CountUnits {
  private readonly examples = new Map<NamedColumn, Map<CountUnit, string>>();
  private readonly latest = new Map<NamedColumn, CountUnit>();

  note(column: NamedColumn, text: string): void {
    const unit = readerOf(column).unitOf?.(text);
    if (!unit || unit === this.latest.get(column)) return;
    this.latest.set(column, unit);
    const examples = this.examples.get(column) ?? new Map<CountUnit, string>();
    if (!examples.has(unit)) this.examples.set(column, examples.set(unit, text.trim()));
  }

  latestOf(column: NamedColumn): CountUnit | null {
    return this.latest.get(column) ?? null;
  }

  logTo(log: Logger): void {
    for (const [{ name }, examples] of this.examples) {
      if (examples.size < 2) continue;
      const readings = [...examples].map(([unit, text]) => `${text} as ${unit.name}`).join(', ');
      log.warn(
        `${name} has counts since 1970 of different sizes, and each was read by its size: ${readings}. If they share one unit, give it, as in .format('epoch_ms').`,
      );
    }
  }
}
