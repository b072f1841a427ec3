// The lake as it was when a run ended, or at a time.
import { isActive, type Manifest, parsePeriod, StarloomError, visible } from '@starloom/core';
import { isWithin, type Lake, type Log } from '@starloom/lake';
import type { Workspace } from '../common/workspace.ts';

export interface Moment {
  /** As the user gave it. */
  readonly when: string;
  readonly timeMs: number;
  /** This run's commits count whatever their time, since workers' clocks may differ. */
  readonly runId: string | null;
}

const TIME_FORM = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)\s*(Z|[+-]\d\d:\d\d)?)?$/;
const RUNS_NAMED = 5;
const MAX_RENAMES = 20;

export const formatTime = (timeMs: number) => new Date(timeMs).toISOString();

/** A time without an offset is in UTC. */
function parseTime(text: string): number | null {
  const [, day, clock = '00:00', offset = 'Z'] = TIME_FORM.exec(text) ?? [];
  const timeMs = parsePeriod(day ?? '') ? Date.parse(`${day}T${clock}${offset}`) : Number.NaN;
  return Number.isNaN(timeMs) ? null : timeMs;
}

/** For a run that this home's catalog does not have. */
async function lastCommitOf(lake: Lake, runId: string): Promise<number | null> {
  const times: number[] = [];
  for (const asset of await lake.assets()) {
    for await (const commit of lake.trunk.log(asset).history()) if (commit.runId === runId) times.push(commit.at);
  }
  return times.length > 0 ? times.reduce((latest, at) => Math.max(latest, at)) : null;
}

export async function resolveMoment(
  { lake, catalog }: Pick<Workspace, 'lake' | 'catalog'>,
  when: string,
): Promise<Moment> {
  const run = await catalog.runs.get(when);
  if (run && isActive(run.status))
    throw new StarloomError('usage', `The run ${when} has not ended. Wait for it, or name an earlier one.`);
  if (run?.selection.branch) {
    throw new StarloomError(
      'usage',
      `The run ${when} was on a branch. Read that with --branch ${run.selection.branch}.`,
    );
  }
  const time = run ? null : parseTime(when);
  if (time !== null && time > Date.now()) {
    throw new StarloomError('usage', `${formatTime(time)} is in the future. A time with no offset is read as UTC.`);
  }
  const timeMs = time ?? run?.finishedAt ?? (await lastCommitOf(lake, when));
  if (timeMs !== null) return { when, timeMs, runId: time === null ? when : null };
  const runs = (await catalog.runs.recent(RUNS_NAMED)).map(({ id }) => id).join(', ');
  throw new StarloomError(
    'usage',
    `"${when}" is neither a run nor a time such as 2025-03-01T08:00. ${runs ? `The latest runs are ${runs}.` : '`starloom history ASSET` lists the runs that changed an asset.'}`,
  );
}

async function refusalIfThinned(log: Log<Manifest>, asset: string, version: number, { when }: Moment) {
  const range = (await log.thinned.ranges()).find((one) => isWithin([one], version));
  if (range === undefined) return null;
  const oldest = await log.oldestKept();
  const nearest = [range.first - 1, range.last + 1].filter((one) => one >= oldest);
  const times = await Promise.all(nearest.map(async (one) => (await log.since(one - 1).next()).value?.at ?? 0));
  return new StarloomError(
    'usage',
    `The version of ${asset} as of ${when} was thinned out to save space. The nearest that the lake has ${times.length > 1 ? 'are' : 'is'} of ${times.map(formatTime).join(' and ')}; \`starloom history ${asset}\` lists them all.`,
  );
}

interface PastVersion {
  readonly manifests: Manifest[];
  /** Set if its rows cannot be read. */
  readonly refusal: StarloomError | null;
}

/** Null if the asset did not exist yet. Throws if that version has expired. */
async function versionAsOf(lake: Lake, asset: string, moment: Moment, depth = 0): Promise<PastVersion | null> {
  const log = lake.trunk.log(asset);
  let earlierName: string | undefined;
  let oldest: { version: number; at: number; operation: string } | undefined;
  for await (const commit of log.history()) {
    if (commit.at <= moment.timeMs || commit.runId === moment.runId) {
      const { entries, renamedTo } = await log.at(commit.version);
      // It had another name then, and has since taken this one back.
      if (entries.length === 0 && renamedTo !== null && earlierName !== undefined) break;
      return { manifests: visible(entries), refusal: await refusalIfThinned(log, asset, commit.version, moment) };
    }
    earlierName = commit.renamedFrom ?? earlierName;
    oldest = commit;
  }
  if (earlierName !== undefined && depth < MAX_RENAMES) return versionAsOf(lake, earlierName, moment, depth + 1);
  if (oldest === undefined) {
    if ((await lake.manifests(asset)).length === 0) return null;
    throw new StarloomError(
      'usage',
      `${lake.store.uri} keeps no versions of ${asset} yet. They begin with the next \`starloom run\`.`,
    );
  }
  if (oldest.version === 1 && oldest.operation !== 'upgrade') return null;
  throw new StarloomError(
    'usage',
    `The lake no longer has ${asset} as of ${moment.when}. Its oldest kept version is of ${formatTime(oldest.at)}; \`starloom history ${asset}\` lists them.`,
  );
}

/** Null if the asset did not exist yet. Throws if that version is no longer kept. */
export async function manifestsAsOf(lake: Lake, asset: string, moment: Moment): Promise<Manifest[] | null> {
  const version = await versionAsOf(lake, asset, moment);
  if (version?.refusal) throw version.refusal;
  return version?.manifests ?? null;
}

/** Like `versionsAsOf`, for a caller that reads them all. */
export async function lakeAsOf(
  lake: Lake,
  assets: readonly string[],
  moment: Moment,
): Promise<Map<string, Manifest[]>> {
  const { manifests, refusals } = await versionsAsOf(lake, assets, moment);
  const [refusal] = refusals.values();
  if (refusal) throw refusal;
  return manifests;
}

/** By asset, for those that existed then. Throws if none did. One that was thinned also has a refusal for its readers. */
export async function versionsAsOf(lake: Lake, assets: readonly string[], moment: Moment) {
  const [manifests, refusals] = [new Map<string, Manifest[]>(), new Map<string, StarloomError>()];
  for (const asset of assets) {
    const version = await versionAsOf(lake, asset, moment);
    if (version) manifests.set(asset, version.manifests);
    if (version?.refusal) refusals.set(asset, version.refusal);
  }
  if (manifests.size > 0) return { manifests, refusals };
  const [first = ''] = assets;
  const began = (await lake.trunk.log(first).since(0).next()).value?.at;
  const exists =
    began === undefined ? `${first} has never been built` : `The first version of ${first} is of ${formatTime(began)}`;
  throw new StarloomError('usage', `Nothing of this had been published as of ${moment.when}. ${exists}.`);
}
