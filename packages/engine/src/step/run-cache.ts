import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { removeTree } from '@starloom/lake';

/** Work that one step of a run does for others on the same worker. Losing it costs only that work. */
export class RunCache {
  private readonly results = new Map<string, Promise<unknown>>();
  private readonly directories: string[] = [];

  constructor(private readonly scratchDirectory: string) {}

  /** A key must always stand for one type of result. Work that fails is done again by the next to ask. */
  getOrRun<Result>(key: string, work: () => Promise<Result>): Promise<Result> {
    const known = this.results.get(key) ?? work();
    this.results.set(key, known);
    known.catch(() => this.results.delete(key));
    return known as Promise<Result>;
  }

  /** The result for that key if there is one, which nobody else then gets. */
  async take<Result>(key: string): Promise<Result | undefined> {
    const known = this.results.get(key);
    this.results.delete(key);
    return (await known?.catch(() => undefined)) as Result | undefined;
  }

  /** Scratch space that outlasts the step. */
  newDirectory(): string {
    const directory = mkdtempSync(join(this.scratchDirectory, 'run-'));
    this.directories.push(directory);
    return directory;
  }

  clear(): void {
    this.results.clear();
    for (const directory of this.directories.splice(0)) removeTree(directory).catch(() => {});
  }
}
