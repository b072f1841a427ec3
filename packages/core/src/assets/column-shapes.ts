// The column types that take parameters.
import { MAX_PRECISION } from '../column-types/decimal.ts';
import { structName } from '../column-types/type-name.ts';
import { StarloomError } from '../common/errors.ts';
import { type Column, type Columns, newColumn, type PlainRowOf, type RowOf } from './columns.ts';

function refuse(message: string): never {
  throw new StarloomError('usage', message);
}

/** An exact number of `precision` digits, of which `scale` follow the point. In TypeScript it is a string. */
export function decimal(precision: number, scale: number): Column<`decimal(${string})`, string, string> {
  const isValid = [precision, scale].every(Number.isInteger) && precision >= 1 && scale >= 0;
  if (!isValid || precision > MAX_PRECISION || scale > precision) {
    refuse(
      `decimal(${precision}, ${scale}) is no type. Give 1 to ${MAX_PRECISION} digits, then how many of them follow the point, as in decimal(18, 2).`,
    );
  }
  return newColumn(`decimal(${precision},${scale})`);
}

function typeOfPart(part: Column, place: string): string {
  if (!part?.spec) refuse(`${place} has no type. Give it one, such as text().`);
  const { type, description: _, ...settings } = part.spec;
  if (Object.values(settings).some((setting) => (Array.isArray(setting) ? setting.length > 0 : setting)))
    refuse(`${place} takes only a type. Methods such as .notNull() and .from() are for a whole column.`);
  return type;
}

export function list<Item extends Column>(
  item: Item,
): Column<`${string}[]`, readonly (Item['values']['given'] | null)[], (Item['values']['plain'] | null)[]> {
  return newColumn(`${typeOfPart(item, "A list's item")}[]`);
}

export function struct<Fields extends Columns>(
  fields: Fields,
): Column<`struct(${string})`, RowOf<Fields>, PlainRowOf<Fields>> {
  const entries = Object.entries(fields ?? {});
  const names = new Set(entries.map(([name]) => name.toLowerCase()));
  if (names.size === 0 || names.size < entries.length || names.has(''))
    refuse('A struct needs one or more fields, whose names differ by more than case, as in struct({ city: text() }).');
  return newColumn(structName(entries.map(([name, field]) => [name, typeOfPart(field, `The field ${name}`)])));
}
