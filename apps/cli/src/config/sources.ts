import { statSync } from 'node:fs';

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

/** The user's files as this process last loaded them, whether or not that succeeded. */
export const sources = {
  /** Each file's stamp when it was read. The first is the one that imports the others. */
  stamps: new Map<string, string>(),
  /** Each file's text, whatever its path and line ends. */
  texts: new Set<string>(),
  /** The call stack at which each asset was declared, by its name. */
  declarations: new Map<string, string>(),
};

/** The first `file:line` in a message or a stack that is in one of those files. */
export function findPlace(trace: string): Place | undefined {
  for (const row of trace.split('\n')) {
    for (const file of sources.stamps.keys()) {
      const line = Number.parseInt(row.split(`${file}:`)[1] ?? '', 10);
      if (line > 0) return { file, line };
    }
  }
  return undefined;
}
