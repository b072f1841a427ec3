import { messageOf, type RawValue } from '@starloom/core';
import { MAX_RECORD_BYTES } from './limits.ts';

/** Bytes, one to a character. Syntax is found in these, and each value is decoded afterwards. */
export type ByteText = string;

export interface RawField extends RawValue {
  readonly name: string;
}

interface Place {
  readonly line: number;
  /** Its number in the file, from 1. Unlike the line, this is unique. */
  readonly ordinal: number;
  readonly text: ByteText;
  /** Why it may have been misread, with the fix. It continues "the row …", and stops the step unless the row is a reject anyway. */
  readonly ambiguity?: string | undefined;
}

export type ParsedRecord = Place & { readonly fields: readonly RawField[] };
export type RawRecord = ParsedRecord | (Place & { readonly problem: string });

/** How far the reading of one file has come. */
export interface Cursor {
  line: number;
  /** Of the last record read. */
  ordinal: number;
  inArray: boolean;
  /** The rest of the current line belongs to a record that was too large. */
  skipsLine: boolean;
}

export function startOfFile(): Cursor {
  return { line: 1, ordinal: 0, inArray: false, skipsLine: false };
}

export interface TextWindow {
  readonly text: ByteText;
  /** Whether no record runs on past its end. */
  readonly isWhole: boolean;
  /** Read only the records with these ordinals, from a window that DuckDB has already parsed. */
  readonly only?: ReadonlySet<number>;
}

/** Yields the records of a window, moves the cursor, and returns how many bytes it is done with. */
export type RecordReader = (window: TextWindow, cursor: Cursor) => Generator<RawRecord, number>;

/** Records that start here or later are left for the next window. */
export function stopOf({ text, isWhole }: TextWindow): number {
  return isWhole ? text.length : text.length - MAX_RECORD_BYTES - 16;
}

export function endOfLine(text: ByteText, from: number): number {
  const end = text.indexOf('\n', from);
  return end < 0 ? text.length : end;
}

/** A fault that spoils a whole file. The message continues "file: …". */
export class BadFile extends Error {
  constructor(
    message: string,
    readonly line?: number,
  ) {
    super(message);
  }
}

export function damaged(kind: string, cause: unknown): BadFile {
  return new BadFile(`the ${kind} data is damaged or cut off (${messageOf(cause)}). Fetch the file again.`);
}
