import assert from 'node:assert/strict';
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { stepId } from '@starloom/core';
import { type Lake, openLake } from '@starloom/lake';
import fc from 'fast-check';
import type { RunningCommand } from '../../support/cli.ts';
import { lakeDifferences } from '../../support/reference.ts';
import { Commands, signalProcess, until } from './commands.ts';
import { changedPaths } from './file-marks.ts';
import { startGlobbingReader } from './globbing-reader.ts';
import { type Places, placesIn } from './project.ts';
import { play, RawInput } from './raw-input.ts';

/** `command` has its worker inside it. Without its watchdog, the server is left behind as an orphan. */
const VICTIMS = [
  'command',
  'server',
  'command and watchdog',
  'everything',
  'standing worker',
  'restarted worker',
] as const;
const SONGS = 60;
/** Every round has at least this many steps. */
const STEPS = 11;

const moment = fc.record({
  lost: fc.constantFrom('nothing', 'nothing', 'nothing', 'lake', 'lake and home'),
  /** The kill comes once this many steps have been published, and then at the point `at`. */
  published: fc.nat(STEPS - 2),
  at: fc.constantFrom('publishing', 'publishing', 'a delay', 'a delay', 'start-up'),
  delay: fc.nat(100),
});

export type Moment = (typeof moment extends fc.Arbitrary<infer T> ? T : never) & {
  readonly victim: (typeof VICTIMS)[number];
};

interface Survival {
  /** Steps published before the kill, and by the next run. */
  readonly finished: number;
  readonly left: number;
  readonly crashedRun: string;
  readonly globs: number;
}

/** The victims take turns, and the rest is drawn from the seed. */
export function seededMoments(seed: number, count: number): Moment[] {
  const drawn = fc.sample(moment, { seed, numRuns: count, unbiased: true });
  return drawn.map((each, n) => ({ ...each, victim: VICTIMS[n % VICTIMS.length] ?? 'command' }));
}

/** By step id, a mark that changes whenever the partition is built. */
async function buildMarks(lake: Lake): Promise<Map<string, string>> {
  const manifests = await Promise.all((await lake.assets()).map((asset) => lake.manifests(asset)));
  return new Map(manifests.flat().map((manifest) => [stepId(manifest), `${manifest.runId} ${manifest.builtAt}`]));
}

/** One lake that is crashed over and over, with a reader globbing it all the while. */
export class Chaos {
  readonly #places: Places;
  readonly commands: Commands;
  #round = 0;

  constructor(folder: string) {
    this.#places = placesIn(folder);
    this.commands = new Commands(this.#places);
    new RawInput(this.#places.input).writeQuarter();
  }

  /** Throws unless every promise holds after the crash. A moment that comes after the run's end is tried earlier. */
  async survive(moment: Moment): Promise<Survival> {
    const { input, lake, home } = this.#places;
    this.#changeInput();
    if (moment.lost !== 'nothing') rmSync(lake, { recursive: true, force: true });
    if (moment.lost === 'lake and home') rmSync(home, { recursive: true, force: true });

    const reader = startGlobbingReader(lake);
    const outcome = await this.#crashAndRecover(moment).finally(reader.stop);
    const { faults, globs } = await reader.stop();
    assert.deepEqual(faults, []);
    assert.deepEqual(await lakeDifferences(input, lake), []);
    assert.deepEqual(await this.commands.read((catalog) => catalog.runs.active()), [], 'A run still shows as running.');
    assert.deepEqual(readdirSync(join(home, 'scratch')), [], 'Scratch files are left.');
    assert.deepEqual(this.commands.helpers(), [], 'A process is left.');
    if (outcome) return { ...outcome, globs };
    return this.survive({ ...moment, published: moment.published >> 1, delay: moment.delay >> 1 });
  }

  /** Every song moves to another folder, and each month gains a play, one of them late. */
  #changeInput(): void {
    const raw = new RawInput(this.#places.input);
    const round = ++this.#round;
    for (let n = 1; n <= SONGS; n++) raw.writeSong(n, { year: 1900 + ((n + round) % 40) });
    const fields = { itemInSession: round };
    raw.appendToDay('2018-11-12', play('2018-11-12T10:00', round, 1, fields), play('2018-10-31T10:00', 1, 2, fields));
    raw.appendToDay('2018-12-13', play('2018-12-13T10:00', 2, 3, fields));
  }

  async #crashAndRecover(moment: Moment) {
    const { commands } = this;
    const lake = await openLake(this.#places.lake, { cacheDirectory: this.#places.home });
    const manifests = () => buildMarks(lake);
    const before = await manifests();
    const oldDrafts = this.#drafts();
    const startedAt = Date.now();
    let worker = moment.victim.endsWith('worker') ? await commands.startWorker() : undefined;
    const run = commands.start('run');
    const hasEnded = () => run.child.exitCode !== null;

    if (moment.at === 'start-up') {
      await until(
        'the server is started',
        () => hasEnded() || commands.helpers().some(({ kind }) => kind === 'server'),
      );
      await setTimeout(moment.delay * 10);
    } else {
      await until(
        'steps are published',
        async () => hasEnded() || changedPaths(before, await manifests()).length >= moment.published,
        5,
      );
      if (moment.at === 'a delay') await setTimeout(moment.delay);
      else
        await until(
          'a step is publishing',
          () => hasEnded() || this.#drafts().some((name) => !oldDrafts.includes(name)),
          0,
        );
    }
    const landed = !hasEnded();
    await this.#kill(moment.victim, worker ?? run);
    const atCrash = await manifests();
    const finished = changedPaths(before, atCrash);

    if (moment.victim === 'restarted worker') worker = await commands.startWorker();
    if (moment.victim === 'server' || moment.victim === 'restarted worker') await run.done;
    const next = await commands.run('run');
    assert.equal(next.code, 0, next.stderr);
    worker?.child.kill('SIGTERM');
    await Promise.all([run.done, worker?.done]);

    const repeated = changedPaths(atCrash, await manifests()).filter((path) => finished.includes(path));
    assert.deepEqual(repeated, [], 'A finished step was repeated.');
    const runs = await commands.read((catalog) => catalog.runs.recent(2));
    const crashed = runs.find(({ id, createdAt }) => id !== next.run.runId && createdAt >= startedAt);
    return landed
      ? { finished: finished.length, left: next.built.length, crashedRun: crashed?.status ?? 'never opened' }
      : null;
  }

  async #kill(victim: Moment['victim'], command: RunningCommand): Promise<void> {
    const kinds = { server: ['server'], 'command and watchdog': ['watchdog'], everything: ['watchdog', 'server'] };
    // Frozen first, or it would move on while its helpers are looked up.
    if (victim !== 'server') command.child.kill('SIGSTOP');
    const doomed: string[] = victim in kinds ? kinds[victim as keyof typeof kinds] : [];
    for (const { pid, kind } of this.commands.helpers()) if (doomed.includes(kind)) signalProcess(pid, 'SIGKILL');
    if (victim === 'server') return;
    command.child.kill('SIGKILL');
    await command.done;
  }

  /** Each write to the lake passes through one of these. */
  #drafts(): string[] {
    const drafts = join(this.#places.lake, '_starloom/drafts');
    return existsSync(drafts) ? readdirSync(drafts) : [];
  }
}
