import type { Config } from '@starloom/core';
import { acquireTemporal } from '@starloom/infra';
import { afterAll, expect, onTestFinished } from 'vitest';
import { temporaryFolder } from '../../support/cli.ts';
import { lakeDifferences } from '../../support/reference.ts';
import { openDirectProject, openProject, type Places, placesIn } from './project.ts';
import { RawInput } from './raw-input.ts';

/**
 * Starts one Temporal server for a test file. Each project on it has its own worker, and is closed with its test.
 * `direct` leaves Temporal out, which halves the time of tests that are only about what is built.
 */
export async function startSuite({ direct = false } = {}) {
  const server = direct ? null : await acquireTemporal(temporaryFolder(afterAll), { notify: console.error });
  if (server) afterAll(server.release);

  async function open(places: Places, config?: Config, branch?: string) {
    const project = await (server
      ? openProject(server.address, places, config, branch)
      : openDirectProject(places, config, branch));
    onTestFinished(project.close);
    return { ...project, raw: new RawInput(places.input) };
  }

  /** With `writeQuarter`'s input, and nothing built. */
  async function newQuarter(config?: Config) {
    const places = placesIn(temporaryFolder(onTestFinished));
    new RawInput(places.input).writeQuarter();
    return open(places, config);
  }

  async function builtQuarter(config?: Config) {
    const project = await newQuarter(config);
    expect(await project.run()).toMatchObject({ status: 'succeeded', built: QUARTER_STEPS });
    return project;
  }

  return { open, newQuarter, builtQuarter };
}

export const monthOf = (table: string, ...months: number[]) => months.map((month) => `${table} 2018-${month}`);

/** The steps that one day's plays lead to. */
export const stepsOfDay = (day: string) => [
  `events ${day}`,
  `songplays ${day.slice(0, 7)}`,
  `time ${day.slice(0, 7)}`,
  `user_months ${day.slice(0, 7)}`,
  'users',
];

export const QUARTER_STEPS = [
  ...new Set(['2018-10-10', '2018-11-11', '2018-11-12', '2018-12-13'].flatMap(stepsOfDay)),
  ...['artists', 'raw_songs', 'song_keys', 'songs'],
].sort();

export async function expectRightLake({ input, lake }: Pick<Places, 'input' | 'lake'>): Promise<void> {
  expect(await lakeDifferences(input, lake)).toEqual([]);
}
