import { once } from 'node:events';
import { createTemporalClient, deployedWorkers, temporalConfig } from '@starloom/client';
import { messageOf, type Pipeline, StarloomError } from '@starloom/core';
import {
  capacityFor,
  jsonLog as log,
  observeActivities,
  type RunningWorker,
  startHealthServer,
  startMetrics,
  temporalLogger,
} from '@starloom/worker';
import { DEFAULT_WORKER_PORT, type WorkerFlags } from '../command-flags.ts';
import { hasSharedCatalog, openCatalogToWrite } from '../home.ts';
import { resolveSettings } from '../settings.ts';
import { type Defer, withCleanUp } from './clean-up.ts';
import { interruptSignal } from './interrupt.ts';
import { taskQueueOf } from './task-queue.ts';
import { usesOutsideTemporal, useTemporal } from './temporal.ts';
import { startLocalWorker } from './worker.ts';
import { openWorkspace } from './workspace.ts';

/** A worker on a misspelt queue would wait for ever, and look healthy. */
function checkQueue({ assets }: Pipeline, given: string): void {
  const queues = [...new Set(assets.flatMap(({ queue }) => queue ?? []))];
  if (queues.includes(given)) return;
  const advice = queues.length > 0 ? `The queues are: ${queues.join(', ')}.` : `Give one \`queue: '${given}'\`.`;
  throw new StarloomError('usage', `No asset has the queue "${given}". ${advice}`);
}

async function serve(flags: WorkerFlags, defer: Defer): Promise<void> {
  const interrupt = interruptSignal(defer);
  const interrupted = once(interrupt, 'abort');
  const settings = await resolveSettings(flags);
  const taskQueue = taskQueueOf(settings);
  if (flags.queue !== undefined) checkQueue(settings.pipeline, flags.queue);
  const catalog = await openCatalogToWrite(settings);
  defer(() => catalog.close());
  if (usesOutsideTemporal() && !hasSharedCatalog(settings)) {
    log('warn', 'The catalog is a file in this home. Set STARLOOM_CATALOG for other machines to share it.');
  }

  const neighbour = (await deployedWorkers(catalog)).find(
    (other) => other.taskQueue !== taskQueue && other.output !== settings.output,
  );
  if (neighbour) {
    log(
      'warn',
      `The catalog is also used for the lake ${neighbour.output}, and shows only one. Give each project its own.`,
    );
  }

  const workspace = await openWorkspace(settings, catalog);
  // A wrong bucket or key ends the worker now, rather than failing each step that it takes.
  await Promise.all([workspace.input.children(''), workspace.lake.store.assertWritable()]);
  const { localAddress, release } = await useTemporal(settings.home);
  defer(release);
  const temporal = createTemporalClient(temporalConfig(localAddress));
  defer(() => temporal.connection.close());

  let worker: RunningWorker | undefined;
  const metrics = await startMetrics(temporalLogger(log));
  const health = await startHealthServer(
    { host: flags.host, port: flags.port ?? DEFAULT_WORKER_PORT, orAnyPort: flags.port === undefined },
    {
      readiness: {
        polling: async () => worker?.status().runState === 'RUNNING',
        temporal: () => temporal.workflowService.getSystemInfo({}),
        catalog: () => catalog.deployment.workers(),
      },
      metrics: metrics.scrape,
    },
  );
  defer(health.stop);

  worker = await startLocalWorker(settings, {
    workspace,
    taskQueue,
    onlyQueue: flags.queue,
    localAddress,
    drainMs: flags.drainSeconds * 1000,
    interceptors: { activity: [observeActivities(log, metrics)] },
  });
  const { pipeline, input, output } = settings;
  const serving = { pipeline: pipeline.name, codeVersion: pipeline.codeVersion, input, output, taskQueue };
  const capacity = capacityFor(settings.memoryBytes);
  log('info', 'Worker started', { worker: worker.id, ...serving, queue: flags.queue, ...capacity, port: health.port });

  await Promise.race([interrupted, worker.stopped]);
  log('info', 'Draining', { activities: worker.status().numInFlightActivities, seconds: flags.drainSeconds });
  await worker.stop();
  log('info', 'Worker stopped');
}

/** Serves the shared task queue until a signal comes, and then lets running steps finish. */
export function serveWorker(flags: WorkerFlags): Promise<void> {
  return withCleanUp((defer) => serve(flags, defer)).catch((error) => {
    log('error', messageOf(error));
    throw error;
  });
}
