// Files are moved, compressed, rotated, archived and rewritten at random. The model is a list of contents, each of which
// has one path or is archived.
import { join } from 'node:path';
import { daily, date, int, source, sql, table } from '@starloom/core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { openDirect } from '../support/direct.ts';
import { rawFolder } from '../support/raw-folder.ts';

const SETTINGS = { seed: Number(process.env.PROPERTY_SEED ?? 27), numRuns: Number(process.env.PROPERTY_RUNS ?? 10) };
const FOLDERS = ['', 'old/', '2025-03-01/', '2025-03-02/'];
const ACTIONS = ['add', 'move', 'rename', 'compress', 'rotate', 'archive', 'rewrite', 'append', 'compact'] as const;

const change = fc.record({
  action: fc.constantFrom(...ACTIONS),
  pick: fc.nat(20),
  folder: fc.constantFrom(...FOLDERS),
});
const story = fc.record({
  hasKey: fc.boolean(),
  isDaily: fc.boolean(),
  runs: fc.array(fc.array(change, { minLength: 1, maxLength: 3 }), { minLength: 3, maxLength: 5 }),
});

class Model {
  /** The ids in each file of the input. */
  readonly files = new Map<string, number[]>();
  readonly archived: number[] = [];
  /** A run may stop only after a compaction, or when a log was rotated twice. */
  mayStop = false;
  private count = 0;
  /** What the last run saw, and the contents that have changed since. */
  private staged = new Set<number>();
  private touched = new Set<number[]>();

  constructor(
    private readonly folder: ReturnType<typeof rawFolder>,
    private readonly hasKey: boolean,
  ) {
    for (const path of ['app.json', 'app.json.1', `${this.name()}.json`, `2025-03-01/${this.name()}.json`])
      this.write(path, this.newIds());
  }

  get ids(): number[] {
    return [...new Set([...this.archived, ...[...this.files.values()].flat()])].sort((a, b) => a - b);
  }

  ran(): void {
    this.staged = new Set(this.ids);
    this.touched = new Set();
    this.mayStop = false;
  }

  apply({ action, pick, folder }): void {
    if (action === 'rotate') this.rotate();
    else if (action === 'add') this.write(`${folder}${this.name()}.json`, this.newIds());
    else this.changeOne(action, pick, folder);
  }

  private changeOne(action: string, pick: number, folder: string): void {
    // A file that is both rewritten and renamed between two runs is another file, to anyone.
    const paths = [...this.files].flatMap(([path, ids]) =>
      path.startsWith('app') || this.touched.has(ids) ? [] : [path],
    );
    const path = paths[pick % paths.length];
    if (path === undefined) return;
    const [ids, suffix] = [this.files.get(path), path.slice(path.indexOf('.'))];
    this.touched.add(ids);
    if (action === 'move') this.move(path, folder + path.split('/').at(-1));
    if (action === 'rename') this.move(path, folder + this.name() + suffix);
    if (action === 'compress' && !path.endsWith('.gz')) {
      this.folder.compress(path);
      this.files.set(`${path}.gz`, ids).delete(path);
    }
    if (action === 'rewrite') this.write(path, [...ids.slice(0, pick % 2), ...this.newIds()]);
    if (action === 'append') this.write(path, [...ids, ...this.newIds()]);
    if (action === 'archive' || action === 'compact') {
      this.folder.remove(path);
      this.files.delete(path);
      // With a key, a compacted file is an archived one whose records have later copies.
      if (action === 'archive' || this.hasKey) this.archive(ids);
      if (action === 'compact') this.write(`${folder}${this.name()}.json`, [...this.newIds(), ...ids]);
      this.mayStop ||= action === 'compact';
    }
  }

  /** As logrotate does with `rotate 2` and `delaycompress`, to a log that has grown. */
  private rotate(): void {
    const live = this.files.get('app.json');
    this.mayStop ||= live.every((id) => !this.staged.has(id));
    this.write('app.json', [...live, ...this.newIds()]);
    this.archive(this.files.get('app.json.2.gz') ?? []);
    this.folder.compress('app.json.1', 'app.json.2.gz');
    this.files.set('app.json.2.gz', this.files.get('app.json.1'));
    this.move('app.json', 'app.json.1');
    this.write('app.json', this.newIds());
  }

  private archive(ids: number[]): void {
    this.archived.push(...ids.filter((id) => this.staged.has(id)));
  }

  private move(from: string, to: string): void {
    const ids = this.files.get(from);
    this.folder.move(from, to);
    this.files.delete(from);
    this.files.set(to, ids);
  }

  private write(path: string, ids: number[]): void {
    this.folder.write(path, ids.map((id) => `{"id":${id},"day":"2025-03-0${1 + (id % 3)}"}\n`).join(''));
    this.files.set(path, ids);
    this.touched.add(ids);
  }

  private newIds = () => Array.from({ length: 1 + (this.count % 3) }, () => ++this.count);
  private name = () => `${'kbxe'[this.count % 4]}${++this.count}`;
}

test(
  'the lake has the rows of every file once, or the run has stopped and changed nothing',
  { timeout: 1_800_000 },
  () =>
    fc.assert(
      fc.asyncProperty(story, async ({ hasKey, isDaily, runs }) => {
        const columns = { id: hasKey ? int().key() : int(), day: date() };
        const raw = source({ name: 'raw', path: 'in', columns, partitions: isDaily ? daily('day') : undefined });
        const project = await openDirect([
          table({
            name: 'result',
            from: { raw },
            columns: { id: int() },
            sql: ({ raw }) => sql`select id from ${raw}`,
          }),
        ]);
        const model = new Model(rawFolder(join(project.input, 'in')), hasKey);
        const published = async () => (await project.sql('from result order by id')).flat();
        let before: number[] = [];
        for (const changes of [[], ...runs]) {
          for (const one of changes) model.apply(one);
          const errors = Object.values((await project.tryRun()).errors);
          if (errors.length > 0) {
            expect({ errors, mayStop: model.mayStop }).toEqual({
              errors: errors.map(() => expect.stringContaining('missingFiles')),
              mayStop: true,
            });
            expect(await published()).toEqual(before);
            return;
          }
          before = model.ids;
          expect(await published()).toEqual(before);
          model.ran();
        }
        expect((await project.run()).steps).toEqual([]);
      }),
      SETTINGS,
    ),
);
