import { createHash } from 'node:crypto';
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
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

/** A log file that is kept apart, where it belongs in an input, and the tables with it in place. */
export interface NewDay {
  readonly source: string;
  readonly target: string;
  readonly expected: Digests;
}

// The year ends on 30 December, so that the new day completes a month: the most that one day can make stale.
const YEAR = { days: 365, start: '2017-12-31' };
const NEW_DAY = { date: '2018-12-31', file: 'log_data/2018/12/2018-12-31-events.json' };
/** The last 36 days of that year. */
const LAST_DAYS_START = '2018-11-25';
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

/** Whoever ran first would otherwise be the only one to read from the disk. */
function readIntoCache(folder: string): void {
  for (const file of filesBelow(folder)) readFileSync(file);
}

/** Generated inputs and the digests of their tables, kept between benchmarks until what made them changes. */
export class Inputs {
  readonly folder: string;
  readonly #scale: number;
  readonly #realPath: string | undefined;
  readonly #ready = new Map<InputName, Input>();

  constructor(workFolder: string, scale: number, realPath: string | undefined) {
    this.folder = join(workFolder, `inputs-x${scale}`);
    this.#scale = scale;
    this.#realPath = realPath;
  }

  async get(name: InputName): Promise<Input> {
    const input = this.#ready.get(name) ?? (await this.#open(name));
    this.#ready.set(name, input);
    return input;
  }

  /** The songs of the 10 million, and its last tenth of days: the same last month, with less before it. */
  async lastDays(): Promise<Input> {
    const large = await this.get('10m');
    const name = 'last-36-days';
    const path = join(this.folder, name);
    rmSync(join(path, NEW_DAY.file), { force: true });
    const expected = await this.#cached(name, [LAST_DAYS_START, large.expected], () => {
      cpSync(join(large.path, 'song_data'), join(path, 'song_data'), { recursive: true });
      for (const file of filesBelow(join(large.path, 'log_data')))
        if (basename(file) >= LAST_DAYS_START) cpSync(file, join(path, relative(large.path, file)));
      return expectedDigests(path);
    });
    readIntoCache(path);
    return { name, path, expected };
  }

  /** The day that follows the 10 million, or its last days. Both get the same bytes. */
  async newDay(before: Input): Promise<NewDay> {
    const { songs, events } = SIZES['10m'];
    const size = this.#scaledSize({ songs, events: events / YEAR.days, days: 1, start: NEW_DAY.date });
    const name = before.name === '10m' ? 'new-day' : `new-day-after-${before.name}`;
    const source = join(this.folder, name, NEW_DAY.file);
    const expected = await this.#cached(name, [size, before.expected], async (path) => {
      await writeSample(path, size);
      return expectedDigests(before.path, [source]);
    });
    return { source, target: join(before.path, NEW_DAY.file), expected };
  }

  scaled(count: number, least: number): number {
    return Math.max(least, Math.round(count * this.#scale));
  }

  async #open(name: InputName): Promise<Input> {
    const real = name === 'real-sized' ? this.#realPath : undefined;
    const path = real ?? join(this.folder, name);
    const size = this.#scaledSize(SIZES[name]);
    // An interrupted benchmark may have left the new day in place.
    if (name === '10m') rmSync(join(path, NEW_DAY.file), { force: true });
    const expected = real
      ? await expectedDigests(real)
      : await this.#cached(name, size, () => writeSample(path, size).then(() => expectedDigests(path)));
    readIntoCache(path);
    return { name: real ? 'real' : name, path, expected };
  }

  #scaledSize(size: (typeof SIZES)[InputName]) {
    return { ...size, songs: this.scaled(size.songs, 20), events: this.scaled(size.events, 20) };
  }

  async #cached(name: string, settings: unknown, make: (path: string) => Promise<Digests>): Promise<Digests> {
    const recipe = createHash('sha256').update(JSON.stringify([settings, duckdbVersion()]));
    for (const file of RECIPE_FILES) recipe.update(readFileSync(file));
    const path = join(this.folder, name);
    const record = join(path, `_expected-${recipe.digest('hex').slice(0, 12)}.json`);
    if (!existsSync(record)) {
      console.error(`  generating ${relative(join(this.folder, '..'), path)} and working out its tables`);
      rmSync(path, { recursive: true, force: true });
      mkdirSync(path, { recursive: true });
      writeFileSync(record, JSON.stringify(await make(path)));
    }
    return digestsSchema.parse(JSON.parse(readFileSync(record, 'utf8')));
  }
}
