// The type of a raw field: the narrowest whose own reader takes every value that was sampled.
import { BadValue, type ColumnType, markShownBy, type Notation, type RawValue, readerOf, shown } from '@starloom/core';

export interface InferredType {
  readonly type: ColumnType;
  readonly format?: string;
  /** What the sample could not settle, for a person to decide. */
  readonly note?: string;
}

const TIME_NAME = /(^|_)(ts|time|timestamp|date|day|at|on|created|updated|modified)(_|$)/;
const MONEY_NAME = /price|amount|cost|total|fee|tax|revenue|balance|salary|paid/;
const CODE_NAME = /(^|_)(zip|zipcode|postcode|postal|phone|fax|sku|isbn|ean|upc|iban)(_|$)/;
/** Leaves room for an `int` to grow twentyfold. */
const INT_BELOW = 1e8;
const EPOCHS = { seconds: 'epoch_s', milliseconds: 'epoch_ms', microseconds: 'epoch_us', nanoseconds: 'epoch_ns' };
const CLOCKS = ['', ' %H:%M', ' %H:%M:%S', ' %H:%M:%S.%f', ' %I:%M %p', ' %I:%M:%S %p'];
/** Such as $1,984.26, 12 € and 5%. */
const WITH_UNIT = /^-?(?:\p{Sc}\s?-?[\d.,]+|[\d.,]+\s?[\p{Sc}%])$/u;
/** Fewer numbers than this among a field's values may well be codes. */
const MOSTLY = 0.9;

type Fits = (candidate: InferredType) => boolean;

function numberType(name: string, texts: readonly string[], fits: Fits): InferredType | undefined {
  // Leading zeros and a plus sign belong to codes and phone numbers, and would be lost.
  if (CODE_NAME.test(name) || texts.some((text) => /^(0\d|\+)/.test(text))) return { type: 'text' };
  const places = texts.map((text) => /[.,](\d+)$/.exec(text)?.[1]?.length ?? 0);
  const hasCents =
    places.every((count) => count <= 2) &&
    (MONEY_NAME.test(name) ? places.some(Boolean) : places.every((count) => count === 2));
  const isSmall = texts.every((text) => Math.abs(Number(text.replace(/\.0$|\D/g, ''))) < INT_BELOW);
  // A double would round these.
  const isLong = texts.some((text) => text.replace(/e.*|\D/gi, '').replace(/^0+/, '').length > 17);
  const types: ColumnType[] = [
    ...(hasCents ? (['decimal(18,2)'] as const) : []),
    ...(isSmall ? (['int'] as const) : []),
    'bigint',
    isLong
      ? `decimal(38,${Math.min(
          38,
          places.reduce((a, b) => Math.max(a, b)),
        )})`
      : 'double',
  ];
  return types.map((type) => ({ type })).find(fits);
}

/** Digits are a time only if the field's name says so. */
function digitsAsTime(texts: readonly string[], fits: Fits): InferredType | undefined {
  const formats: Record<number, string> = { 8: '%Y%m%d', 10: '%Y%m%d%H', 12: '%Y%m%d%H%M', 14: '%Y%m%d%H%M%S' };
  const format = formats[texts[0]?.length ?? 0];
  const calendar: InferredType | undefined = format
    ? { type: format === '%Y%m%d' ? 'date' : 'timestamp', format }
    : undefined;
  if (calendar && texts.every((text) => /^(19|20)/.test(text)) && fits(calendar)) return calendar;
  const units = new Set(texts.map((text) => readerOf({ type: 'timestamp' }).unitOf?.(text)?.name));
  const epoch = Object.entries(EPOCHS).find(([unit]) => units.size === 1 && units.has(unit))?.[1];
  return epoch ? { type: 'timestamp', format: epoch } : undefined;
}

function calendarType(texts: readonly string[], fits: Fits): InferredType | undefined {
  const hasClock = texts.some((text) => text.includes(':'));
  const type = hasClock ? 'timestamp' : 'date';
  if (fits({ type })) return { type };
  const [, mark, year] = /^\d\d?([-/.])\d\d?\1(\d{4}|\d\d)\b/.exec(texts[0] ?? '') ?? [];
  if (!mark) return undefined;
  const [one, other] = [`%m${mark}%d`, `%d${mark}%m`]
    .flatMap((order) => CLOCKS.map((clock) => `${order}${mark}${year?.length === 4 ? '%Y' : '%y'}${clock}`))
    .filter((format) => fits({ type, format }));
  if (!one || !other) return one ? { type, format: one } : undefined;
  return {
    type: 'text',
    note: `The day or the month may be first: use ${type}().format('${one}') or ${type}().format('${other}').`,
  };
}

/** Text, with the reason where a person would have expected numbers. */
function textType(values: readonly RawValue[], notation: Notation): InferredType {
  const reader = readerOf({ type: 'double' });
  const others = values
    .filter((value) => reader.parse(value, notation) instanceof BadValue)
    .map(({ text }) => text.trim());
  const example = shown(others[0] ?? '');
  if (others.every((text) => WITH_UNIT.test(text)))
    return {
      type: 'text',
      note: `Values such as ${example} have a unit. To add them up, take it off in the table's query.`,
    };
  if (values.length - others.length < values.length * MOSTLY) return { type: 'text' };
  return {
    type: 'text',
    note: `Most values are numbers, but not ${example}. As a number column, it would reject such records.`,
  };
}

/** `name` is the column's, in snake case. */
export function inferType(name: string, values: readonly RawValue[], written: Notation): InferredType {
  const isMissing = (value: RawValue) =>
    value.kind === 'null' || readerOf({ type: 'boolean' }).parse(value, written) === null;
  const present = values.filter((value) => !isMissing(value));
  if (present.length === 0) return { type: 'text', note: 'It had no value to show its type.' };
  const texts = present.map(({ text }) => text.trim());
  const [mark, otherMark] = new Set(texts.map((text) => markShownBy(text)).filter((shown) => shown !== 'unknown'));
  const notation = mark && !otherMark && written.isCsv ? { ...written, wholeMark: mark, fractionMark: mark } : written;
  const fits: Fits = (candidate) => {
    const reader = readerOf(candidate);
    return present.every((value) => !(reader.parse(value, notation) instanceof BadValue));
  };

  // One letter alone may be a code, such as N for north.
  const isYesOrNo =
    texts.every((text) => /^[yn]$/i.test(text)) && new Set(texts.map((text) => text.toLowerCase())).size === 2;
  if (isYesOrNo || texts.every((text) => /^(true|false|yes|no)$/i.test(text))) return { type: 'boolean' };
  if (
    texts.some((text) => /^[[{]/.test(text)) &&
    present.every(({ kind }) => kind === 'json' || notation.isCsv) &&
    fits({ type: 'json' })
  )
    return { type: 'json' };
  if (!fits({ type: 'double' })) return calendarType(texts, fits) ?? textType(present, notation);
  return (
    (TIME_NAME.test(name) ? digitsAsTime(texts, fits) : undefined) ?? numberType(name, texts, fits) ?? { type: 'text' }
  );
}
