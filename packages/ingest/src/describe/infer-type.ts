// The type of a raw field: the narrowest whose own reader takes its values, and keeps every digit of them.
import {
  BadValue,
  type ColumnType,
  type DecimalMark,
  markShownBy,
  type Notation,
  presentText,
  readerOf,
  shown,
} from '@starloom/core';
import type { Shape } from './value-shapes.ts';

export interface InferredType {
  readonly type: ColumnType;
  readonly format?: string;
  /** What the values leave open, for a person to decide. */
  readonly note?: string;
}

const TIME_NAME = /(^|_)(ts|time|timestamp|date|day|at|on|created|updated|modified)(_|$)/;
const MONEY_NAME = /price|amount|cost|total|fee|tax|revenue|balance|salary|paid/;
const CODE_NAME = /(^|_)(zip|zipcode|postcode|postal|phone|fax|sku|isbn|ean|upc|iban|ip)(_|$)/;
/** As numbers, 007, +4420 and 12E3 would lose what makes them codes. */
const CODE = /^(-?0\d|\+\d+$|\+\d+ |\d+e\d+$)/i;
/** Dashes and numbers in brackets, where no other number stands beside them. */
const FOOTNOTE_MARK = /^(\D*|\(\d+\))$/;
/** Leaves room for an `int` to grow twentyfold. */
const INT_BELOW = 1e8;
const MAX_PRECISION = 38;
const EPOCHS = { seconds: 'epoch_s', milliseconds: 'epoch_ms', microseconds: 'epoch_us' };
const CLOCKS = ['', ' %H:%M', ' %H:%M:%S', ' %H:%M:%S.%f', ' %I:%M %p', ' %I:%M:%S %p'];
/** Such as 5%. */
const WITH_UNIT = /^-?[\d.,]+\s?%$/;
/** Fewer numbers than this among a field's values may well be codes. */
const MOSTLY = 0.9;

const parse = (candidate: InferredType, text: string, notation: Notation) =>
  readerOf(candidate).parse({ kind: 'string', text }, notation);

const presentIn = (shapes: readonly Shape[]) =>
  shapes.flatMap(({ examples }) => examples.flatMap((text) => presentText({ kind: 'string', text }) ?? []));

export const withMark = (notation: Notation, mark: DecimalMark): Notation => ({
  ...notation,
  wholeMark: mark,
  fractionMark: mark,
});

/** The decimal mark that the columns of numbers show, if one of their values would be read otherwise without it. */
export function neededMark(columns: readonly { name: string; shapes: readonly Shape[] }[], usual: Notation) {
  const asNumber = (text: string, notation: Notation) => parse({ type: 'double' }, text, notation);
  const isNumber = (text: string) => !CODE.test(text) && !(asNumber(text, withMark(usual, '.')) instanceof BadValue);
  const numbers = columns
    .map(({ name, shapes }) => (CODE_NAME.test(name) ? [] : presentIn(shapes)))
    .filter((texts) => texts.every(isNumber))
    .flat();
  const marksShown = (whole?: Notation) =>
    new Set(numbers.map((text) => markShownBy(text, whole)).filter((mark) => mark !== 'unknown'));
  // Where points are usual, 48,215 is a whole number unless another value says otherwise.
  const [mark, another] = marksShown().size === 0 && usual.fractionMark === '.' ? marksShown(usual) : marksShown();
  if (!mark || another) return undefined;
  return numbers.some((text) => asNumber(text, usual) !== asNumber(text, withMark(usual, mark))) ? mark : undefined;
}

class Values {
  readonly texts: readonly string[];

  constructor(
    readonly name: string,
    readonly shapes: readonly Shape[],
    readonly notation: Notation,
  ) {
    this.texts = presentIn(shapes);
  }

  readonly fits = (candidate: InferredType): boolean =>
    this.texts.every((text) => !(parse(candidate, text, this.notation) instanceof BadValue));
}

function numberType({ name, texts, shapes, notation, fits }: Values): InferredType | undefined {
  const isCode = CODE_NAME.test(name) || texts.some((text) => CODE.test(text));
  if (isCode || texts.every((text) => FOOTNOTE_MARK.test(text))) return undefined;
  const numbers = texts.filter((text) => /\d/.test(text));
  // Digits after a mark are thousands if the number comes out as all its digits.
  const isWhole = (text: string) =>
    Math.abs(Number(parse({ type: 'double' }, text, notation))) === Number(text.replace(/\D/g, '')) &&
    /[1-9]/.test(text);
  const places = numbers.map((text) => (isWhole(text) ? 0 : (/[.,](\d+)\D*$/.exec(text)?.[1]?.length ?? 0)));
  const isMoney = MONEY_NAME.test(name) || texts.some((text) => /\p{Sc}/u.test(text));
  const hasCents =
    places.every((count) => count === 2) || (isMoney && places.some(Boolean) && places.every((count) => count <= 2));
  const isSmall = texts.every((text) => Math.abs(Number(parse({ type: 'bigint' }, text, notation))) < INT_BELOW);
  const isLong = shapes.some((shape) => shape.isLong);
  const scale = Math.min(MAX_PRECISION, Math.max(...new Set(places)));
  const types: ColumnType[] = [
    ...(hasCents ? (['decimal(18,2)'] as const) : []),
    ...(isSmall ? (['int'] as const) : []),
    'bigint',
    isLong ? `decimal(${MAX_PRECISION},${scale})` : 'double',
  ];
  const note = numbers.length < texts.length && {
    note: 'A dash is read as 0. If it stands for no value, make this text.',
  };
  return types.map((type) => ({ type, ...note })).find(fits);
}

/** Digits are a time only if the field's name says so. */
function digitsAsTime({ name, texts, fits }: Values): InferredType | undefined {
  if (!TIME_NAME.test(name) || texts.some((text) => /\.\d{4}/.test(text) && text.length > 17)) return undefined;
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

function calendarType({ texts, fits }: Values): InferredType | undefined {
  const hasClock = texts.some((text) => text.includes(':'));
  const type = hasClock ? 'timestamp' : 'date';
  const [, mark, year] = /^\d\d?([-/.])\d\d?\1(\d{4}|\d\d)\b/.exec(texts[0] ?? '') ?? [];
  // The order is written down, since a later file may have no date that shows it.
  const candidates: InferredType[] = mark
    ? [`%m${mark}%d`, `%d${mark}%m`].flatMap((order) =>
        CLOCKS.map((clock) => ({ type, format: `${order}${mark}${year?.length === 4 ? '%Y' : '%y'}${clock}` })),
      )
    : [{ type }];
  const [one, other] = candidates.filter(fits);
  if (!one) return undefined;
  const tooFine = texts.find((text) => /:\d\d[.,]\d{6}\d*[1-9]/.test(text));
  if (tooFine)
    return { type: 'text', note: `As a timestamp(), ${shown(tooFine)} would lose the digits after its microseconds.` };
  if (other)
    return {
      type: 'text',
      note: `The day or the month may be first: use ${type}().format('${one.format}') or ${type}().format('${other.format}').`,
    };
  return year?.length === 2 ? { ...one, note: 'Its years have two digits, and are read as 1969 to 2068.' } : one;
}

/** Text, with the reason where a person would have expected numbers. */
function textType({ shapes, notation }: Values): InferredType {
  const faultOf = (text: string) => {
    const value = parse({ type: 'double' }, text, notation);
    return value instanceof BadValue
      ? [{ text: text.trim(), reason: [value.reason, value.fix ?? []].flat().join('. ') }]
      : [];
  };
  const others = shapes.flatMap(({ examples, count }) =>
    examples
      .flatMap(faultOf)
      .slice(0, 1)
      .map((fault) => ({ ...fault, count })),
  );
  const [example] = others;
  const total = (some: readonly { count: number }[]) => some.reduce((sum, { count }) => sum + count, 0);
  if (!example) return { type: 'text' };
  if (others.every(({ text }) => WITH_UNIT.test(text)))
    return {
      type: 'text',
      note: `Values such as ${shown(example.text)} have a unit. To add them up, take it off in the table's query.`,
    };
  const isAmbiguous = others.every(({ reason }) => reason.includes('ambiguous'));
  return isAmbiguous || total(others) <= total(shapes) * (1 - MOSTLY) + 1e-9
    ? keptAsText(`${shown(example.text)} ${example.reason}`)
    : { type: 'text' };
}

export function keptAsText(reason: string): InferredType {
  return { type: 'text', note: `It is text because ${reason.replace(/\.$/, '')}.` };
}

/** `name` is the column's, in snake case. */
export function inferType(name: string, shapes: readonly Shape[], notation: Notation): InferredType {
  const values = new Values(name, shapes, notation);
  const { texts, fits } = values;
  if (texts.length === 0) return { type: 'text', note: 'It had no value to show its type.' };
  // One letter alone may be a code, such as N for north.
  const isYesOrNo =
    texts.every((text) => /^[yn]$/i.test(text)) && new Set(texts.map((text) => text.toLowerCase())).size === 2;
  if (isYesOrNo || texts.every((text) => /^(true|false|yes|no)$/i.test(text))) return { type: 'boolean' };
  const isJson = (text: string) =>
    !(parse({ type: 'json' }, text, { ...notation, hasJsonAsText: true }) instanceof BadValue);
  if (texts.some((text) => /^[[{]/.test(text)) && texts.every(isJson)) return { type: 'json' };
  if (!fits({ type: 'double' })) return calendarType(values) ?? textType(values);
  return digitsAsTime(values) ?? numberType(values) ?? { type: 'text' };
}
