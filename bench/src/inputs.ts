import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { version as duckdbVersion } from '@duckdb/node-api';
import { type Digests, digestsSchema, expectedDigests } from '@starloom/e2e/digests';
import { filesBelow } from '@starloom/e2e/reference';
import { writeSample } from '@starloom/sparkify/sample';
import { REPOSITORY } from './measure.ts';

export interface Input {
  readonly name: string;
  readonly path: string;
  readonly expected: Digests;
}

/** A log file that is kept apart, where it belongs in the large input, and the tables with it in place. */
export interface NewDay {
  readonly source: string;
  readonly target: string;
  readonly expected: Digests;
}

// The year ends on 30 December, so that the new day completes a month: the most that one day can make stale.
const YEAR = { days: 365, start: '2017-12-31' };
const NEW_DAY = { date: '2018-12-31', file: 'log_data/2018/12/2018-12-31-events.json' };
const SMALL_MONTH = { events: 8056, days: 30, start: '2018-11-01' };

const SIZES = {
  'real-sized': { songs: 14_896, ...SMALL_MONTH },
  '1m': { songs: 15_000, events: 1_000_000, ...YEAR },
  '10m': { songs: 15_000, events: 10_000_000, ...YEAR },
  '10m-month': { songs: 15_000, events: 10_000_000, days: 31, start: '2018-10-01' },
  '150k-songs': { songs: 150_000, ...SMALL_MONTH },
  '15k-songs': { songs: 15_000, ...SMALL_MONTH },
};

export type InputName = keyof typeof SIZES;

const RECIPE_FILES = [
  ...filesBelow(join(REPOSITORY, 'pipelines/sparkify/src/sample')),
  ...['expected-tables.ts', 'digests.ts'].map((name) => join(REPOSITORY, 'e2e/support', name)),
];

/** Generated inputs and the digests of their tables, kept between benchmarks until what made them changes. */
export class Inputs {
  readonly #folder: string;
  readonly #scale: number;
  readonly #realPath: string | undefined;
  readonly #ready = new Map<InputName, Input>();

  constructor(workFolder: string, scale: number, realPath: string | undefined) {
    this.#folder = join(workFolder, `inputs-x${scale}`);
    this.#scale = scale;
    this.#realPath = realPath;
  }

  async get(name: InputName): Promise<Input> {
    const input = this.#ready.get(name) ?? (await this.#open(name));
    this.#ready.set(name, input);
    return input;
  }

  async newDay(): Promise<NewDay> {
    const large = await this.get('10m');
    const { songs, events } = SIZES['10m'];
    const size = this.#scaled({ songs, events: events / YEAR.days, days: 1, start: NEW_DAY.date });
    const source = join(this.#folder, 'new-day', NEW_DAY.file);
    const expected = await this.#cached('new-day', [size, large.expected], async (path) => {
      await writeSample(path, size);
      return expectedDigests(large.path, [source]);
    });
    return { source, target: join(large.path, NEW_DAY.file), expected };
  }

  async #open(name: InputName): Promise<Input> {
    const real = name === 'real-sized' ? this.#realPath : undefined;
    const path = real ?? join(this.#folder, name);
    const size = this.#scaled(SIZES[name]);
    // An interrupted benchmark may have left the new day in place.
    if (name === '10m') rmSync(join(path, NEW_DAY.file), { force: true });
    const expected = real
      ? await expectedDigests(real)
      : await this.#cached(name, size, () => writeSample(path, size).then(() => expectedDigests(path)));
    // Whoever ran first would otherwise be the only one to read from the disk.
    for (const file of filesBelow(path)) readFileSync(file);
    return { name: real ? 'real' : name, path, expected };
  }

  #scaled(size: (typeof SIZES)[InputName]) {
    const scaled = (count: number) => Math.max(20, Math.round(count * this.#scale));
    return { ...size, songs: scaled(size.songs), events: scaled(size.events) };
  }

  async #cached(name: string, settings: unknown, make: (path: string) => Promise<Digests>): Promise<Digests> {
    const recipe = createHash('sha256').update(JSON.stringify([settings, duckdbVersion()]));
    for (const file of RECIPE_FILES) recipe.update(readFileSync(file));
    const path = join(this.#folder, name);
    const record = join(path, `_expected-${recipe.digest('hex').slice(0, 12)}.json`);
    if (!existsSync(record)) {
      console.error(`  generating ${relative(join(this.#folder, '..'), path)} and working out its tables`);
      rmSync(path, { recursive: true, force: true });
      mkdirSync(path, { recursive: true });
      writeFileSync(record, JSON.stringify(await make(path)));
    }
    return digestsSchema.parse(JSON.parse(readFileSync(record, 'utf8')));
  }
}
