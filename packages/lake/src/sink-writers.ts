// Tells whether the step that began to write a sink's partition is still at it.
import { hostname } from 'node:os';
import { setTimeout } from 'node:timers/promises';
import { assetFolder, digest, errorCode, type SinkWriter } from '@starloom/core';
import type { LakeStore } from './lake-store.ts';
import { nonce } from './nonce.ts';

const RENEW_EVERY_MS = 2000;
const DEAD_AFTER_MS = 10_000;
const POLL_MS = 200;
const THIS_HOST = digest(hostname());

type Step = Pick<SinkWriter, 'step' | 'attempt'>;

const heartbeatKey = (sink: string, { id }: SinkWriter) => `${assetFolder(sink)}writers/${id}`;

function hasExited({ host, pid }: SinkWriter): boolean {
  if (host !== THIS_HOST) return false;
  try {
    process.kill(pid, 0);
    return false;
  } catch (error) {
    return errorCode(error) === 'ESRCH';
  }
}

/** Runs `work` as a writer that others can see to be alive, by a small file that keeps changing. */
export async function asSinkWriter<Result>(
  store: LakeStore,
  sink: string,
  step: Step,
  work: (writer: SinkWriter) => Promise<Result>,
): Promise<Result> {
  const writer = { ...step, id: nonce(), host: THIS_HOST, pid: process.pid };
  const beat = () => store.write(heartbeatKey(sink, writer), nonce());
  let beating: Promise<unknown> = beat();
  await beating;
  const renewal = setInterval(() => {
    beating = beating.then(beat).catch(() => {});
  }, RENEW_EVERY_MS).unref();
  try {
    return await work(writer);
  } finally {
    clearInterval(renewal);
    await beating;
    // One that cannot be removed falls silent.
    await store.remove([heartbeatKey(sink, writer)]).catch(() => {});
  }
}

/**
 * Ends when the writer has ended or died. A later attempt of the same step takes over at once. A wrong guess here costs
 * a second write and never any data: a writer that finds that it was taken over marks the partition unfinished again.
 */
export async function waitForSinkWriter(
  store: LakeStore,
  sink: string,
  writer: SinkWriter,
  self: Step,
  signal: AbortSignal,
): Promise<void> {
  if (writer.step === self.step && writer.attempt <= self.attempt) return;
  const key = heartbeatKey(sink, writer);
  for (
    let heard = { stamp: '', at: Date.now() };
    !hasExited(writer);
    await setTimeout(POLL_MS, undefined, { signal })
  ) {
    const stamp = (await store.stat(key))?.stamp;
    if (stamp === undefined) return;
    if (stamp !== heard.stamp) heard = { stamp, at: Date.now() };
    if (Date.now() - heard.at > DEAD_AFTER_MS) break;
  }
  await store.remove([key]);
}
