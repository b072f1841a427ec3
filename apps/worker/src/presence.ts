import { hostname } from 'node:os';
import { isWorkerAlive } from '@starloom/client/workers';
import { type AssetDescription, describeAssets, RENEW_WORKER_EVERY_MS, type WorkerRecord } from '@starloom/core';
import { redact, type Workspace } from '@starloom/engine';

export interface Presence {
  /** Writes the pipeline to the catalog, for the web app and later commands. */
  announce(loadError: string | null): Promise<void>;
  withdraw(): Promise<void>;
}

interface Role {
  readonly id: string;
  /** It may gain more. */
  readonly taskQueues: ReadonlySet<string>;
  /** False for the worker of a branch or of an asset's queue, whose code must never count as the newest. */
  readonly leads: boolean;
}

/** A query may have a variable's value in it. Without that it can still be shown, but would give other rows. */
function withoutSecrets({ sql, view, ...asset }: AssetDescription): AssetDescription {
  const runnable = view?.sql && redact(view.sql) === view.sql ? view.sql : null;
  return { ...asset, sql: sql && redact(sql), ...(view && { view: { ...view, sql: runnable } }) };
}

/** Keeps a worker's record in the catalog current, from its first announcement on. */
export function createPresence({ id, taskQueues, leads }: Role, workspace: () => Workspace): Presence {
  const { catalog, input, lake } = workspace();
  const serving = () => ({ codeVersion: workspace().pipeline.codeVersion, input: input.uri, output: lake.store.uri });
  // A record for each task queue. The first has the worker's own id, by which its attempts are known.
  const records = () =>
    [...taskQueues].map((taskQueue, index) => ({ id: index > 0 ? `${id} ${taskQueue}` : id, taskQueue }));
  async function renew(): Promise<void> {
    const state = { host: hostname(), pid: process.pid, seenAt: Date.now(), ...serving() };
    for (const record of records()) await catalog.deployment.renewWorker({ ...record, ...state });
  }

  let loadError: string | null = null;
  let renewing: NodeJS.Timeout | undefined;

  async function announce(error: string | null): Promise<void> {
    loadError = error;
    const { pipeline } = workspace();
    const queries = pipeline.config.queries ?? [];
    // A renewal that fails is made up for by the next.
    renewing ??= setInterval(() => stayCurrent().catch(() => {}), RENEW_WORKER_EVERY_MS).unref();
    await renew();
    if (!leads) return;
    await catalog.deployment.save({
      name: pipeline.name,
      assets: describeAssets(pipeline).map(withoutSecrets),
      queries,
      loadError,
      ...serving(),
    });
  }

  /** A command with other settings, or a worker since retired, may have left the catalog showing what nobody serves. */
  async function stayCurrent(): Promise<void> {
    await renew();
    if (!leads) return;
    const shown = await catalog.deployment.current();
    const serves = (worker: WorkerRecord) =>
      worker.codeVersion === shown?.codeVersion && worker.input === shown.input && worker.output === shown.output;
    if (!(await catalog.deployment.workers()).filter(isWorkerAlive).some(serves)) await announce(loadError);
  }

  return {
    announce,
    async withdraw() {
      if (!renewing) return;
      clearInterval(renewing);
      for (const record of records()) await catalog.deployment.removeWorker(record.id);
    },
  };
}
