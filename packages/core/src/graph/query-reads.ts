// What a query reads beside its inputs: the clock, and files that it names. It goes by the query's words, so that a plan
// needs no DuckDB, and where those are unclear it finds too much.

export interface QueryReads {
  /** `unknown` where it reads something that may change at any time, such as a file whose name it works out. */
  readonly clock: 'date' | 'time' | 'unknown' | null;
  /** Names or globs, as DuckDB takes them. Some may name no file. */
  readonly files: readonly string[];
}

const TOKEN =
  /--.*|\/\*[\s\S]*?\*\/|\$(\w*)\$[\s\S]*?\$\1\$|\be'(?:[^'\\]|\\.|'')*'|'(?:[^']|'')*'|"(?:[^"]|"")*"|\w+|\S/gi;
const DATE_KEYWORD = /^current_date$/;
const TIME_KEYWORD = /^(current_|local)time(stamp)?$/;
const TIME_FUNCTION =
  /^(now|ago|transaction_timestamp|(get_current_|current_local)time(stamp)?|pg_(conf_load|postmaster_start)_time)$/;
const FILE_FUNCTION = /^(read_\w+|parquet_\w+|\w+_scan|glob|sniff_csv)$/;
/** DuckDB reads a table with such a name from the file. */
const DATA_FILE = /.\.(csv|tsv|json|jsonl|ndjson|parquet|db|duckdb)(\.gz|\.zst)?$/i;

export const NO_READS: QueryReads = { clock: null, files: [] };

function unquoted(token: string): string {
  const quote = /^['"]/.exec(token)?.[0];
  if (quote) return token.slice(1, -1).replaceAll(quote + quote, quote);
  return /^\$(\w*)\$([\s\S]*)\$\1\$$/.exec(token)?.[2] ?? token;
}

const isText = (token: string) => /^('|\$\w*\$)/.test(token);

/** The tokens of each argument of the call whose opening bracket is at that position. */
function argumentsAt(tokens: readonly string[], open: number): string[][] {
  const all: string[][] = [[]];
  let depth = 0;
  for (const token of tokens.slice(open + 1)) {
    if (/^[)\]}]$/.test(token) && depth-- === 0) break;
    if (/^[([{]$/.test(token)) depth += 1;
    if (token === ',' && depth === 0) all.push([]);
    else all.at(-1)?.push(token);
  }
  return all;
}

/** Null unless they are a text, or a list of texts, that name files of this machine. */
function namedFiles(argument: readonly string[]): string[] | null {
  const texts = argument.filter((token) => !/^[[\],]$/.test(token));
  const names = texts.map(unquoted);
  return texts.every(isText) && !names.some((name) => /^\w+:\/\//.test(name)) ? names : null;
}

export interface Token {
  readonly text: string;
  readonly start: number;
}

/** A query's words, texts, quoted names and signs, without its comments. */
export function tokensOf(query: string): Token[] {
  const all = Array.from(query.matchAll(TOKEN), ({ 0: text, index: start }) => ({ text, start }));
  return all.filter(({ text }) => !/^(--|\/\*)/.test(text));
}

export function readsOf(query: string): QueryReads {
  const tokens = tokensOf(query).map(({ text }) => text);
  const clocks = new Set<QueryReads['clock']>();
  const files = new Set<string>();
  let dottedName = '';
  for (const [index, token] of tokens.entries()) {
    const word = isText(token) ? '' : unquoted(token).toLowerCase();
    const isCall = tokens[index + 1] === '(';
    const given = () => argumentsAt(tokens, index + 1);
    // With one argument, `age` counts from today.
    if (DATE_KEYWORD.test(word) || (isCall && (word === 'today' || (word === 'age' && given().length === 1))))
      clocks.add('date');
    if (TIME_KEYWORD.test(word) || (isCall && TIME_FUNCTION.test(word))) clocks.add('time');
    if (isCall && word === 'query') clocks.add('unknown');
    if (isCall && FILE_FUNCTION.test(word)) {
      const names = namedFiles(given()[0] ?? []);
      if (names === null) clocks.add('unknown');
      for (const name of names ?? []) files.add(name);
    }
    dottedName = (token === '.' || tokens[index - 1] === '.' ? dottedName : '') + unquoted(token);
    if (DATA_FILE.test(dottedName) && tokens[index + 1] !== '.') files.add(dottedName);
  }
  return { clock: (['time', 'unknown', 'date'] as const).find((one) => clocks.has(one)) ?? null, files: [...files] };
}

/** Without the semicolon that may end it, and the comments after that, so that it can stand inside another. */
export function withoutFinalSemicolon(query: string): string {
  if (!query.includes(';')) return query;
  const tokens = tokensOf(query);
  return query.slice(0, tokens[tokens.findLastIndex(({ text }) => text !== ';') + 1]?.start);
}
