// What people write around a number's digits: a currency, brackets for a negative, and a dash for zero.
export interface Amount {
  /** The digits with their separators, after a minus if it is negative. */
  readonly number: string;
  readonly currency: string | undefined;
}

/** Such as $, R$, EUR and kr. */
const CURRENCY = /[A-Z]{0,3}\p{Sc}|[A-Z]{3}|kr\.?|zł|Kč|Ft|Fr\./u;
const CODES = new Set(Intl.supportedValuesOf('currency'));
const NEGATIVE = /^\(\s*([\d.,][^()]*?)\s*\)$|^[-−–]\s*([\d.,].*)$|^([\d.,].*\d)[-−]$/;
const DASH = /^[-−–—]$/;

/** `text` is trimmed. A dash alone is zero only in a table, since in JSON it more often means no value. */
export function amountOf(text: string, isInTable: boolean): Amount {
  const match = CURRENCY.exec(text);
  const [before, after] = match ? [text.slice(0, match.index), text.slice(match.index + match[0].length)] : [text, ''];
  const isOutside = !(/\d/.test(before) && /\d/.test(after));
  const currency = match && isOutside && (!/^[A-Z]+$/.test(match[0]) || CODES.has(match[0])) ? match[0] : undefined;
  const rest = currency ? before.trimEnd() + after.trimStart() : text;
  if (DASH.test(rest) && (currency || isInTable)) return { number: '0', currency };
  const [, bracketed, led, trailed] = NEGATIVE.exec(rest) ?? [];
  const negated = bracketed ?? led ?? trailed;
  return { number: negated === undefined ? rest : `-${negated}`, currency };
}
