// Sends the alerts about runs. Those that a receiver cannot take yet wait in the catalog, and reach it in order.
import type { Catalog, RunAlert } from '@starloom/catalog';
import { type Failure, type Receiver, stepId } from '@starloom/core';
import { deliver, type Refusal, receiverId, TURN_MS } from './deliver.ts';
import { payloadFor } from './payloads.ts';

const MOST_UNSENT = 20;
const STILL_WAITING: Refusal = { cause: 'earlier alerts are waiting for it', lasting: false, waitMs: 0 };

export interface Recipient {
  readonly catalog: Catalog;
  readonly receiver: Receiver;
  readonly webUrl: string;
}

/** A run can have two: that it succeeded, and that it mended a failure. */
const without = (alerts: readonly RunAlert[], alert: RunAlert) =>
  alerts.filter(({ runId, event }) => runId !== alert.runId || event !== alert.event);

async function send(
  { catalog, receiver, webUrl }: Recipient,
  alert: RunAlert,
  tries?: number,
): Promise<Refusal | null> {
  const { runId, failedRunId } = alert;
  const [run, failedRun] = [await catalog.runs.get(runId), await catalog.runs.get(failedRunId)];
  if (run === null) return null;
  const link = `${webUrl}/runs/${encodeURIComponent(runId)}`;
  const key = (await catalog.foreignKeys.broken()).find(({ asset, partitions }) =>
    partitions.some(({ partition }) => alert.event === 'failed' && stepId({ asset, partition }) === alert.steps[0]),
  );
  const error: Failure | null = key ? { type: 'data', message: key.message } : (failedRun?.error ?? null);
  const payload = payloadFor(receiver.format, { ...alert, run, error, link });
  return deliver(receiver.url, payload, tries);
}

async function logOutcome({ catalog, receiver: { label } }: Recipient, runId: string, refusal: Refusal | null) {
  const about = { runId, asset: null, partition: null, at: Date.now() };
  const next = refusal?.lasting ? 'Check its URL.' : 'It is sent again later.';
  await catalog.logs.append([
    refusal === null
      ? { ...about, level: 'info', message: `Sent the alert to ${label}.` }
      : { ...about, level: 'warn', message: `The alert to ${label} was not delivered: ${refusal.cause}. ${next}` },
  ]);
}

/** Gives null once no alert is waiting. Each gets one try, so that a dead receiver costs later runs little. */
export async function sendUnsent(recipient: Recipient): Promise<Refusal | null> {
  const [store, id, now] = [recipient.catalog.unsentAlerts, receiverId(recipient.receiver), Date.now()];
  const seen = await store.of(id);
  if (seen.alerts.length === 0) return null;
  if (seen.notBefore > now) return STILL_WAITING;
  const before = await store.change(id, (all) => (all.notBefore > now ? all : { ...all, notBefore: now + TURN_MS }));
  if (before.notBefore > now) return STILL_WAITING;

  let refusal: Refusal | null = null;
  for (const alert of before.alerts) {
    refusal = await send(recipient, alert, 1);
    if (refusal && !refusal.lasting) break;
    await logOutcome(recipient, alert.runId, refusal);
    await store.change(id, (all) => ({ ...all, alerts: without(all.alerts, alert) }));
    refusal = null;
  }
  await store.change(id, (all) => ({ ...all, notBefore: Date.now() + (refusal?.waitMs ?? 0) }));
  return refusal;
}

/** False if the receiver has refused it for good. `delay` is what `sendUnsent` has just given. */
export async function sendRunAlert(recipient: Recipient, alert: RunAlert, delay: Refusal | null): Promise<boolean> {
  const refusal = delay ?? (await send(recipient, alert));
  if (refusal && !refusal.lasting) {
    await recipient.catalog.unsentAlerts.change(receiverId(recipient.receiver), ({ alerts, notBefore }) => ({
      alerts: [...without(alerts, alert), alert].slice(-MOST_UNSENT),
      notBefore: Math.max(notBefore, Date.now() + refusal.waitMs),
    }));
  }
  await logOutcome(recipient, alert.runId, refusal);
  return !refusal?.lasting;
}
