// Takes the records out of their envelopes as the bytes pass, so that an envelope may be of any size.
import { unquote } from '@starloom/core';
import { decodeBytes } from '../decode-bytes.ts';
import { MAX_DEPTH } from '../limits.ts';
import { BadFile } from '../raw-record.ts';

const [LINE_FEED, QUOTE, COLON, BACKSLASH] = [0x0a, 0x22, 0x3a, 0x5c];
const [OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [0x5b, 0x5d, 0x7b, 0x7d];
const MAX_KEY_LENGTH = 1000;

class Unwrapper {
  /** For each object that is open around the records, its latest key. Null for a list. */
  private readonly keys: (string | null)[] = [];
  /** How many brackets are open inside the records. */
  private depth = 0;
  private lastString = '';
  private isInString = false;
  private isEscaped = false;
  /** The next value is the one at the path. */
  private isAtPath = false;
  private hasRecords = false;
  private line = 1;
  private envelopeLine = 1;

  constructor(private readonly path: string) {}

  /** Keeps the line ends too, so that each record keeps its line number. */
  filter(chunk: Buffer): Buffer {
    const kept = Buffer.allocUnsafe(chunk.length);
    let length = 0;
    for (let index = 0; index < chunk.length; index++) {
      const byte = chunk[index] ?? 0;
      const wasInside = this.depth > 0;
      if (byte === LINE_FEED) this.line++;
      if (this.isInString) this.inString(byte);
      else if (byte > 0x20) this.betweenStrings(byte);
      if (wasInside || this.depth > 0 || byte === LINE_FEED) kept[length++] = byte;
    }
    return kept.subarray(0, length);
  }

  end(): void {
    if (this.depth > 0 || this.keys.length > 0 || this.isInString) throw this.broken();
  }

  private broken(): BadFile {
    return new BadFile('the JSON around its records is broken or cut off. Fetch the file again.', this.envelopeLine);
  }

  private inString(byte: number): void {
    if (byte === LINE_FEED) throw this.broken();
    this.isInString = this.isEscaped || byte !== QUOTE;
    this.isEscaped = !this.isEscaped && byte === BACKSLASH;
    if (this.depth === 0 && this.lastString.length < MAX_KEY_LENGTH) this.lastString += String.fromCharCode(byte);
  }

  private betweenStrings(byte: number): void {
    const opens = byte === OPEN_LIST || byte === OPEN_OBJECT;
    const closes = byte === CLOSE_LIST || byte === CLOSE_OBJECT;
    const { isAtPath } = this;
    this.isAtPath = false;
    // A null there is a page with no records.
    if (isAtPath && (opens || byte === 0x6e)) this.hasRecords = true;
    if (byte === QUOTE) [this.isInString, this.lastString] = [true, '"'];
    else if (this.depth > 0 || (isAtPath && opens)) this.depth += Number(opens) - Number(closes);
    else if (opens) this.open(byte === OPEN_OBJECT);
    else if (closes) this.close(byte === CLOSE_OBJECT);
    else if (this.isInEnvelope() && byte === COLON) this.startMember();
    // Commas, a byte-order mark and the like may stand between envelopes.
    else if (!this.isInEnvelope() && /\w/.test(String.fromCharCode(byte))) {
      throw new BadFile(
        `it holds text that is not a JSON object. Mend the file, or move it out of the input.`,
        this.line,
      );
    }
  }

  private isInEnvelope(): boolean {
    return this.keys.some((key) => key !== null);
  }

  private open(isObject: boolean): void {
    if (!this.isInEnvelope()) [this.hasRecords, this.envelopeLine] = [false, this.line];
    if (this.keys.push(isObject ? '' : null) > MAX_DEPTH) throw this.broken();
  }

  private close(isObject: boolean): void {
    const key = this.keys.pop();
    if (key === undefined || isObject !== (key !== null)) throw this.broken();
    if (isObject && !this.isInEnvelope() && !this.hasRecords) {
      const fix = 'Correct format.records, or leave the file out with `exclude`.';
      throw new BadFile(`it has no list of records at ${this.path}. ${fix}`, this.envelopeLine);
    }
  }

  private startMember(): void {
    try {
      const isTruncated = this.lastString.length >= MAX_KEY_LENGTH;
      this.keys[this.keys.length - 1] = isTruncated ? '' : unquote(decodeBytes(this.lastString));
    } catch {
      throw this.broken();
    }
    this.isAtPath = this.keys.filter((key) => key !== null).join('.') === this.path;
  }
}

/** Leaves only the list, or the lone object, that each JSON value has at this dotted path. */
export function unwrapRecords(path: string) {
  return async function* (chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
    const unwrapper = new Unwrapper(path);
    for await (const chunk of chunks) yield unwrapper.filter(chunk);
    unwrapper.end();
  };
}
