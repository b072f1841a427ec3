import { Worker, type WorkerOptions } from '@temporalio/worker';

export interface QueueWorkers {
  /** Starts polling those of the task queues that are new. */
  serve(taskQueues: readonly string[]): Promise<void>;
  stop(): Promise<void>;
}

/** Polls the assets' queues beside a worker's own. `onFault` hears if one breaks down. */
export function queueWorkers(options: WorkerOptions, onFault: (error: unknown) => void): QueueWorkers {
  const workers = new Map<string, { readonly worker: Worker; readonly stopped: Promise<void> }>();
  return {
    async serve(taskQueues) {
      for (const taskQueue of taskQueues.filter((one) => one !== options.taskQueue && !workers.has(one))) {
        const worker = await Worker.create({ ...options, taskQueue });
        workers.set(taskQueue, { worker, stopped: worker.run().catch(onFault) });
      }
    },
    async stop() {
      for (const { worker } of workers.values()) if (worker.getState() === 'RUNNING') worker.shutdown();
      await Promise.all([...workers.values()].map(({ stopped }) => stopped));
    },
  };
}
