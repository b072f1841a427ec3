/** What each model waits for, by name: what it reads, and the tests that hold it back. */
export class Graph {
  private readonly parents = new Map<string, Set<string>>();
  private readonly readers = new Map<string, string[]>();
  private readonly held = new Map<string, string[]>();

  add(name: string, reads: readonly string[]): void {
    this.parents.set(name, new Set(reads));
    for (const read of reads) this.readers.set(read, [...(this.readers.get(read) ?? []), name]);
  }

  /** With the names themselves. */
  upstreamOf(names: readonly string[]): Set<string> {
    const found = new Set(names);
    // The loop also visits what it adds.
    for (const name of found) for (const parent of this.parents.get(name) ?? []) found.add(parent);
    return found;
  }

  hold(name: string, test: string): void {
    this.parents.get(name)?.add(test);
    this.held.set(name, [...this.waitsOf(name), test]);
  }

  /** Holds the models that read the tested ones. Where the test itself needs such a model, it holds that one's readers. */
  holdReaders(tested: readonly string[], test: string, isModel: (name: string) => boolean): void {
    const needed = this.upstreamOf([test]);
    const passed = new Set(tested);
    for (const name of passed) {
      for (const reader of (this.readers.get(name) ?? []).filter(isModel)) {
        if (needed.has(reader)) passed.add(reader);
        else if (!this.waitsOf(reader).includes(test)) this.hold(reader, test);
      }
    }
  }

  waitsOf(name: string): readonly string[] {
    return this.held.get(name) ?? [];
  }
}
