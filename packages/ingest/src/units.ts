// A column's counts since 1970 must have one unit, and its amounts one currency.
import { BadValue, type CountUnit, currencyOf, type NamedColumn, readerOf, shown } from '@starloom/core';

const ONE_UNIT = `Give the column its unit, as in .format('epoch_ms'), or .format('epoch') to read each count by its size.`;
const ONE_CURRENCY = 'Declare the column as text(), and part the currency from the amount in a query.';

export class Units {
  private readonly counts = new Map<NamedColumn, { readonly unit: CountUnit; readonly text: string }>();
  private readonly currencies = new Map<NamedColumn, { readonly currency: string; readonly text: string }>();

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

  checkCurrency(column: NamedColumn, text: string): BadValue | undefined {
    const currency = currencyOf(text);
    if (!currency) return undefined;
    const first = this.currencies.get(column) ?? { currency, text: text.trim() };
    this.currencies.set(column, first);
    if (currency === first.currency) return undefined;
    return new BadValue(`is in another currency than ${shown(first.text)}`, ONE_CURRENCY);
  }
}
