import { Worker } from 'node:worker_threads';
import { OVER_MEMORY_MARK } from './messages.ts';

const WATCH = `
  const { memoryBytes, parent, mark } = require('node:worker_threads').workerData;
  setInterval(() => {
    const isOver = process.memoryUsage.rss() > memoryBytes;
    if (isOver) require('node:fs').writeSync(2, mark + '\\n');
    if (isOver || process.ppid !== parent) process.kill(process.pid, 'SIGKILL');
  }, 100);`;

/** Ends this process if it takes too much memory or its worker is gone. It has a thread, since a function may never yield. */
export function startWatchdog(memoryBytes: number): void {
  const workerData = { memoryBytes, parent: process.ppid, mark: OVER_MEMORY_MARK };
  new Worker(WATCH, { eval: true, workerData, execArgv: [] }).unref();
}
