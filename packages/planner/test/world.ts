import { loadPipeline, resolveScope } from '@starloom/core';
import { report } from '@starloom/core/test-assets';
import { fingerprintOf } from '../src/fingerprint.ts';
import { makePlan } from '../src/plan.ts';
import { linksOf, readingOf } from '../src/window.ts';

/** The planner's facts, kept by hand: a test publishes manifests and changes files, then asks for a plan. */
export class World {
  manifests = new Map();
  raw = new Map();
  drift = new Map();
  failures = new Map();
  nowMs = Date.UTC(2024, 2, 3, 12);
  pipeline;

  constructor(assets = [report], options = {}) {
    this.pipeline = loadPipeline({ assets }, options);
  }

  /** `slices` maps each day that the rows fall in to a version. */
  publish(name, partition, slices = {}, version = JSON.stringify(slices)) {
    const asset = this.pipeline.asset(name);
    const readings = linksOf(asset, partition).map((link) =>
      readingOf(link, this.manifests.get(link.asset.name) ?? []),
    );
    const manifest = {
      asset: name,
      partition,
      ...fingerprintOf(this.pipeline, asset, partition, readings),
      version,
      rows: 1,
      unfinished: null,
      hidden: false,
      restoredTo: null,
      hourSlices: null,
      pathValues: {},
      rawFiles: [],
      slices: Object.fromEntries(Object.entries(slices).map(([day, version]) => [day, { rows: 1, version }])),
    };
    this.manifests.set(name, [
      ...(this.manifests.get(name) ?? []).filter((one) => one.partition !== partition),
      manifest,
    ]);
    if (asset.kind === 'source') this.files(partition, {}, name);
  }

  files(partition, change, name = 'orders') {
    if (!this.raw.has(name)) this.raw.set(name, new Map());
    this.raw.get(name).set(partition, { reason: null, archived: null, hasFiles: true, ...change });
  }

  plan(selection = {}, outcomes = {}, unfinished = null) {
    const scope = resolveScope(this.pipeline, selection, unfinished && new Map(Object.entries(unfinished)));
    return makePlan(this.pipeline, scope, this, new Map(Object.entries(outcomes)));
  }

  steps(...args) {
    return this.plan(...args).steps.map(({ node, action, reason }) => `${node.id}: ${action}, ${reason}`);
  }

  states() {
    return Object.fromEntries([...this.plan().statuses].map(([id, { state }]) => [id, state]));
  }
}

/** Two days of January and one of February, all built. */
export function builtWorld() {
  const world = new World();
  for (const day of ['2024-01-01', '2024-01-02', '2024-02-01']) world.publish('orders', day, { [day]: 'a' });
  world.publish('customers', null);
  world.publish('sales', '2024-01', { '2024-01-01': 'a', '2024-01-02': 'a' });
  world.publish('sales', '2024-02', { '2024-02-01': 'a' });
  world.publish('report', null);
  return world;
}
