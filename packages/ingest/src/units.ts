// A column's counts since 1970 must have one unit, and its amounts one currency.
import { BadValue, type CountUnit, currencyOf, type IngestReport, type NamedColumn, readerOf } from '@starloom/core';
import type { KeptRecords } from './contract.ts';

const ONE_UNIT = `Give the column its unit, as in .format('epoch_ms'), or .format('epoch') to read each count by its size.`;
const ONE_CURRENCY = 'Declare the column as text(), and part the currency from the amount in a query.';

type Currency = NonNullable<IngestReport['currencies']>[number];

export class Units {
  private readonly counts = new Map<NamedColumn, { readonly unit: CountUnit; readonly text: string }>();
  private readonly currencies = new Map<string, Currency>();

  /** The fast path takes only counts in the first unit that was seen, which leaves any other to `checkCount`. */
  expect(column: NamedColumn, text: string): void {
    const unit = this.counts.has(column) ? undefined : readerOf(column).unitOf?.(text);
    if (unit) this.counts.set(column, { unit, text: text.trim() });
  }

  countUnitOf(column: NamedColumn): CountUnit | null {
    return this.counts.get(column)?.unit ?? null;
  }

  checkCount(column: NamedColumn, text: string): BadValue | undefined {
    this.expect(column, text);
    const [unit, first] = [readerOf(column).unitOf?.(text), this.counts.get(column)];
    if (!unit || !first || unit === first.unit) return undefined;
    return new BadValue(`looks like ${unit.name} since 1970, but ${first.text} like ${first.unit.name}`, ONE_UNIT);
  }

  /** New files must agree with those whose rows are kept. */
  keepCurrencies(kept: readonly KeptRecords[]): void {
    for (const { paths, renamed, report } of kept) {
      for (const { column, currency, file } of report.currencies ?? [])
        if (paths.includes(file)) this.currencies.set(column, { column, currency, file: renamed?.get(file) ?? file });
    }
  }

  checkCurrency({ name }: NamedColumn, text: string, file: string): BadValue | undefined {
    const currency = currencyOf(text);
    if (!currency) return undefined;
    const first = this.currencies.get(name) ?? { column: name, currency, file };
    this.currencies.set(name, first);
    if (currency === first.currency) return undefined;
    return new BadValue(
      `is in ${currency}, but an earlier amount in ${first.file} is in ${first.currency}`,
      ONE_CURRENCY,
    );
  }

  report(): Pick<IngestReport, 'currencies'> {
    return this.currencies.size > 0 ? { currencies: [...this.currencies.values()] } : {};
  }
}
