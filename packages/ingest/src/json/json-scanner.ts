import { MAX_DEPTH } from '../limits.ts';
import type { ByteText } from '../raw-record.ts';

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
// NaN, Infinity and trailing commas are not JSON, but Python writes the first two and DuckDB reads all three.
const SCALAR = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null/y;
const NOT_FINITE = /-?(?:nan|inf(?:inity)?)/iy;
const ESCAPE =
  /\\(?:["\\/bfnrt]|u(?:[dD][89abAB][\da-fA-F]{2}\\u[dD][c-fC-F]|(?![dD][89a-fA-F])[\da-fA-F]{2})[\da-fA-F]{2})/y;

/** Checks JSON and finds its parts. `JSON.parse` would hide repeated keys, a number's digits and where a value ends. */
export class JsonScanner {
  /** After the value, or where it went wrong. */
  position = 0;
  isTooDeep = false;
  /** The outermost object's keys and values in turn, as they are written. */
  tokens: ByteText[] = [];

  constructor(private readonly text: ByteText) {}

  scan(start: number): boolean {
    this.position = start;
    this.isTooDeep = false;
    this.tokens = [];
    return this.value(1);
  }

  private value(depth: number): boolean {
    const first = this.text[this.position];
    if (first === '"') return this.string();
    if (first !== '{' && first !== '[') return this.match(SCALAR) || this.match(NOT_FINITE);
    this.isTooDeep = depth > MAX_DEPTH;
    if (this.isTooDeep) return false;

    const closer = first === '{' ? '}' : ']';
    this.position++;
    while (!this.take(closer)) {
      if (!(first === '{' ? this.member(depth) : this.value(depth + 1))) return false;
      if (!this.take(',')) return this.take(closer);
    }
    return true;
  }

  private member(depth: number): boolean {
    const keyStart = this.position;
    if (this.text[keyStart] !== '"' || !this.string()) return false;
    const keyEnd = this.position;
    if (!this.take(':')) return false;
    this.skipSpace();
    const valueStart = this.position;
    if (!this.value(depth + 1)) return false;
    if (depth === 1) this.tokens.push(this.text.slice(keyStart, keyEnd), this.text.slice(valueStart, this.position));
    return true;
  }

  private string(): boolean {
    const { text } = this;
    for (let at = this.position + 1; ; ) {
      const code = text.charCodeAt(at);
      if (code >= 0x20 && code !== QUOTE && code !== BACKSLASH) {
        at++;
        continue;
      }
      this.position = at;
      if (code === QUOTE) return this.take('"');
      if (!this.match(ESCAPE)) return false;
      at = this.position;
    }
  }

  private match(pattern: RegExp): boolean {
    pattern.lastIndex = this.position;
    if (!pattern.test(this.text)) return false;
    this.position = pattern.lastIndex;
    return true;
  }

  private take(character: string): boolean {
    this.skipSpace();
    if (this.text[this.position] !== character) return false;
    this.position++;
    return true;
  }

  private skipSpace(): void {
    for (; ; this.position++) {
      const code = this.text.charCodeAt(this.position);
      if (code !== 0x20 && code !== 0x0a && code !== 0x0d && code !== 0x09) return;
    }
  }
}
