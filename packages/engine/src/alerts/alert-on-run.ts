import type { Catalog } from '@starloom/catalog';
import { type LogEntry, type Operations, type RunRecord, stepId } from '@starloom/core';
import { deliver } from './deliver.ts';
import { type AlertEvent, payloadFor } from './payloads.ts';

type News = Pick<AlertEvent, 'event' | 'error' | 'steps'>;

async function failureNews(catalog: Catalog, run: RunRecord): Promise<News> {
  const steps = (await catalog.steps.list(run.id)).filter(({ status }) => status === 'failed').map(stepId);
  return { event: 'failed', error: run.error, steps };
}

/** A run that succeeds beside a failure, without mending it, is no recovery. */
async function recoveryNews(catalog: Catalog, run: RunRecord, failing: ReadonlySet<string>): Promise<News | null> {
  const incident = await catalog.incident.current();
  if (!incident) return null;
  const steps = incident.steps.filter((id) => !failing.has(id));
  if (steps.length === 0 && incident.steps.length > 0) return null;
  const failedRun = await catalog.runs.get(incident.runId);
  if (steps.length === 0 && (failedRun?.finishedAt ?? 0) > run.createdAt) return null;
  return { event: 'recovered', error: failedRun?.error ?? null, steps };
}

async function announce(catalog: Catalog, { receivers }: Operations, alert: AlertEvent): Promise<void> {
  const lines = receivers.map(async ({ url, format, label }): Promise<LogEntry> => {
    const fault = await deliver(url, payloadFor(format, alert));
    const about = { runId: alert.run.id, asset: null, partition: null, at: Date.now() };
    return fault === null
      ? { ...about, level: 'info', message: `Sent the alert to ${label}.` }
      : { ...about, level: 'warn', message: `The alert to ${label} was not delivered: ${fault}. Check its URL.` };
  });
  await catalog.logs.append(await Promise.all(lines));
}

/** Tells the receivers if the run failed, or mended a failure. One that cannot be told leaves a warning in the run's log. */
export async function alertOnRun(
  catalog: Catalog,
  operations: Operations,
  pipeline: string,
  runId: string,
): Promise<void> {
  const run = await catalog.runs.get(runId);
  if (!run || (run.status !== 'failed' && run.status !== 'succeeded')) return;
  const failing = new Set((await catalog.partitions.failed()).map(stepId));
  const news = run.status === 'failed' ? await failureNews(catalog, run) : await recoveryNews(catalog, run, failing);
  if (!news) return;

  const link = `${operations.webUrl}/runs/${encodeURIComponent(run.id)}`;
  await announce(catalog, operations, { ...news, pipeline, run, failing: failing.size, link });

  // Written last: after a crash in between, an alert is repeated rather than lost.
  await catalog.incident.change((incident) => {
    if (news.event === 'failed') return { runId, steps: [...new Set([...(incident?.steps ?? []), ...news.steps])] };
    const mended = new Set(news.steps);
    const steps = incident?.steps.filter((id) => !mended.has(id)) ?? [];
    return incident && steps.length > 0 ? { ...incident, steps } : null;
  });
}
