import { type Columns, source } from '@starloom/core';
import { jsonLines, stage } from './support.ts';

export const sourceOf = (columns: Columns) =>
  source({ name: 'orders', path: 'in', columns, maxRejects: { records: 1000 } });

/** One partition over time. Each staging is asked for as the engine does after a change of code. */
export class ChangingSource {
  readonly input: Record<string, string> = {};
  latest: Awaited<ReturnType<typeof stage>> | undefined;
  private staged: Record<string, string> = {};

  write(path: string, ...records: readonly object[]): this {
    this.input[path] = jsonLines(records);
    return this;
  }

  archive(...paths: readonly string[]): this {
    for (const path of paths) delete this.input[path];
    return this;
  }

  kept() {
    const paths = Object.keys(this.staged);
    const reread = paths.filter((path) => this.input[path] === this.staged[path]);
    return this.latest ? [{ ...this.latest, paths: paths.filter((path) => !(path in this.input)), reread }] : [];
  }

  async stage(columns: Columns) {
    const staged = await stage(this.input, { source: sourceOf(columns), kept: this.kept() });
    this.latest = staged;
    this.staged = { ...this.staged, ...this.input };
    return {
      ...staged,
      values: staged.rows.map(Object.values),
      warnings: staged.warnings.filter((warning) => !warning.startsWith('The schema changed')),
    };
  }
}

/** A partition whose only file was staged with these columns, and then archived. */
export async function archived(columns: Columns, records: readonly object[], path = 'a.json') {
  const partition = new ChangingSource().write(path, ...records);
  await partition.stage(columns);
  return partition.archive(path);
}
