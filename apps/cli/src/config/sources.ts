import { readFileSync, statSync } from 'node:fs';
import { decodeText } from '@starloom/core';

export interface Place {
  readonly file: string;
  readonly line?: number;
}

/** Changes whenever a file is written, replaced or removed. */
export function stampOf(path: string): string {
  try {
    const { ino, size, mtimeMs } = statSync(path);
    return `${ino} ${size} ${mtimeMs}`;
  } catch {
    return 'absent';
  }
}

export function hasChanged(stamps: ReadonlyMap<string, string>): boolean {
  return [...stamps].some(([path, stamp]) => stampOf(path) !== stamp);
}

/** The user's files as this process last loaded them, whether or not that succeeded. */
export const sources = {
  /** Each file's stamp when it was read. The first is the one that imports the others. */
  stamps: new Map<string, string>(),
  /** Each file's text, by its path. */
  texts: new Map<string, string>(),
  /** The call stack at which each asset was declared, by its name. */
  declarations: new Map<string, string>(),
  /** The assets as they were declared, and not copies of them. */
  declared: new WeakSet<object>(),
};

export function readSource(path: string): string {
  sources.stamps.set(path, stampOf(path));
  const text = decodeText(readFileSync(path), path);
  sources.texts.set(path, text);
  return text;
}

/** Each `file:line` in a message or a stack that is in one of those files. */
export function placesIn(trace: string): Place[] {
  // A file that was loaded from a given text has no stamp.
  const files = [...new Set([...sources.stamps.keys(), ...sources.texts.keys()])];
  return trace.split('\n').flatMap((row) =>
    files.flatMap((file) => {
      const line = Number.parseInt(row.split(`${file}:`)[1] ?? '', 10);
      return line > 0 ? [{ file, line }] : [];
    }),
  );
}

export const findPlace = (trace: string): Place | undefined => placesIn(trace)[0];
