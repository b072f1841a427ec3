// Keeps the partitions whose inputs have changed only in ways that their query cannot see.

import { isDeepStrictEqual } from 'node:util';
import {
  digest,
  getOrCreate,
  isInOldLayout,
  type Manifest,
  renderQuery,
  schemeOfAsset,
  type Table,
} from '@starloom/core';
import type { Head } from '@starloom/lake';
import { fingerprintOf, hasNoInput, linksOf, type Reading, readingOf, UNTIMED } from '@starloom/planner';
import type { Step } from '../../step/step.ts';
import { InputChanges } from './input-changes.ts';
import { isInput } from './inputs.ts';
import { hasSameCode, keepRows } from './keep-rows.ts';
import type { TableTask } from './task.ts';

type Kept = ReadonlyMap<string | null, Manifest>;

/** Those that no change reaches, as they are to be recorded. `ofWhole` picks by whether an input that is read whole has changed. */
async function findUnreached(step: Step, table: Table, given: readonly Manifest[], ofWhole?: boolean) {
  const { lake, pipeline } = step;
  const nowMs = await step.listing.nowMs();
  const manifests = given.filter((one) => !isInOldLayout(table, one) && schemeOfAsset(table).declares(one.partition));
  const changes = new InputChanges(
    step,
    table,
    manifests.map(({ partition }) => partition),
  );
  const heads = new Map<string, Promise<Head<Manifest>>>();
  function headOf(asset: string, version?: number): Promise<Head<Manifest>> {
    const read = () => (version === undefined ? lake.head(asset) : lake.trunk.log(asset).at(version));
    return getOrCreate(heads, `${asset} ${version}`, read);
  }

  async function unreached(manifest: Manifest): Promise<Manifest | null> {
    const { partition: key, inputCommits: commits } = manifest;
    const links = linksOf(table, key).filter(isInput);
    const readingsAt = (versions: Manifest['inputCommits']) =>
      Promise.all(
        links.map(async (link) => readingOf(link, (await headOf(link.asset.name, versions[link.asset.name])).entries)),
      );
    const inputsIn = (readings: readonly Reading[]) => fingerprintOf(pipeline, table, key, readings, nowMs).inputs;
    const readings = await readingsAt({});
    const fingerprint = fingerprintOf(pipeline, table, key, readings, nowMs);
    const query = renderQuery(table, key, pipeline.options);
    const isGone = manifest.rows === 0 && hasNoInput(table, key, readings, nowMs);
    if (!query || isGone || !hasSameCode(manifest, fingerprint) || UNTIMED in fingerprint.inputs) return null;
    const before = await readingsAt(commits);
    // After a rename, or on a branch, those numbers may be of another log.
    if (!isDeepStrictEqual(inputsIn(before), manifest.inputs)) return null;
    const changed = readings.flatMap((now, at) => {
      const then = before[at] ?? now;
      const id = JSON.stringify([now.name, commits[now.asset.name], now.window.kind === 'all' ? null : key]);
      return isDeepStrictEqual(inputsIn([then]), inputsIn([now])) ? [] : [{ before: then, now, id }];
    });
    const isOfWhole = changed.some(({ now }) => now.window.kind === 'all');
    if (changed.length === 0 || isOfWhole !== (ofWhole ?? isOfWhole)) return null;
    for (const change of changed) if (await changes.reaches(query, change, readings)) return null;
    const versions = await Promise.all(links.map(async ({ asset: { name } }) => [name, (await headOf(name)).version]));
    return { ...manifest, inputs: fingerprint.inputs, inputCommits: Object.fromEntries(versions) };
  }

  const found: Manifest[] = [];
  for (const manifest of manifests) {
    // The earlier version may have expired. The partition is then built.
    const kept = await unreached(manifest).catch(() => step.signal.throwIfAborted());
    if (kept) found.push(kept);
  }
  return found;
}

/** Of these partitions, whose inputs alone have changed, those that need no build. That is committed when it returns. */
export async function keepUnreached(tasks: readonly TableTask[], table: Table): Promise<TableTask[]> {
  const [first] = tasks;
  if (first === undefined || !table.sql || table.accumulate) return [];
  const { step, readings, commits } = first;
  async function keep(head: Head<Manifest>, manifests: readonly Manifest[], ofWhole?: boolean): Promise<Kept> {
    const found = await step.inTurn({ kind: 'check' }, () => findUnreached(step, table, manifests, ofWhole));
    return keepRows(step, table, head, found);
  }
  // A change to an input that is read whole makes every partition stale, so the first step looks at them all.
  const whole = readings.flatMap(({ window, asset }) => (window.kind === 'all' ? [commits[asset.name]] : []));
  const isShared = table.partitions !== undefined && whole.length > 0;
  const forAll: Kept = isShared
    ? await step.cache.getOrRun(`unreached ${table.name} ${digest(whole)}`, async () => {
        const head = await step.lake.head(table.name);
        return keep(head, head.entries, true);
      })
    : new Map();
  const rest = tasks.flatMap(({ step: { previous } }) => (previous && !forAll.has(previous.partition) ? previous : []));
  const own = await keep(step.seen, rest, isShared ? false : undefined);
  return tasks.filter(({ step: { request }, fingerprint }) =>
    isDeepStrictEqual((own.get(request.partition) ?? forAll.get(request.partition))?.inputs, fingerprint.inputs),
  );
}
