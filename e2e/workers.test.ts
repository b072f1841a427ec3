import { join } from 'node:path';
import { type Catalog, openCatalog } from '@starloom/catalog';
import { hasOpenSsl, hasPostgres, hasS3, S3_SECRET_ACCESS_KEY } from '@starloom/infra/testing';
import { writeSample } from '@starloom/sparkify/sample';
import { historyToJSON } from '@temporalio/common/lib/proto-utils';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { temporaryFolder } from './support/cli.ts';
import { type Cluster, DATABASE_PASSWORD, eventually, startCluster, TEMPORAL_API_KEY } from './support/cluster.ts';
import { lakeDifferences } from './support/reference.ts';

const isCommit = ({ method, path }) => method === 'PUT' && /_log\/\d+\.json$/.test(path);
const holdCommitsUntil = (condition) => async (request) => void (isCommit(request) && (await eventually(condition)));

// The tests follow one deployment, in order.
describe.runIf(hasS3('minio') && hasPostgres() && hasOpenSsl())('workers on one Temporal, Postgres and S3', () => {
  const folder = temporaryFolder(afterAll);
  const input = join(folder, 'input');
  let cluster: Cluster;
  let catalog: Catalog;
  let survivors = [];

  beforeAll(async () => {
    await writeSample(input, { songs: 20, events: 1400, days: 14, start: '2018-11-24' });
    cluster = await startCluster(folder);
    await cluster.s3.upload(input, cluster.shared.STARLOOM_INPUT);
    catalog = await openCatalog(cluster.shared.STARLOOM_CATALOG);
  });
  afterAll(async () => {
    await catalog?.close();
    await cluster?.stop();
  });

  async function succeeded(command) {
    const { code, stdout, stderr } = await command.done;
    expect(code, stderr).toBe(0);
    return JSON.parse(stdout);
  }

  it('share a run, and finish it when one is killed as it publishes', async () => {
    const workers = await Promise.all([1, 2, 3].map(() => cluster.startWorker()));
    const [victim, ...others] = workers;
    survivors = others;
    const allAreBusy = () => workers.every(({ logged }) => logged('Step started').length >= 2);
    let victimsCommits = 0;
    // So the victim's first commit never loses its number, and its second is of another step.
    for (const { proxy } of others) proxy.rule = holdCommitsUntil(() => allAreBusy() && victimsCommits > 1);
    victim.proxy.rule = (request) => (isCommit(request) && ++victimsCommits > 1 ? 'stall' : undefined);

    const run = cluster.start(['run', '--json']);
    await eventually(() => victimsCommits > 1 && victim.logged('Step succeeded').length > 0);
    victim.child.kill('SIGKILL');
    const { runId } = await succeeded(run);

    await cluster.s3.download(cluster.shared.STARLOOM_OUTPUT, join(folder, 'copy'));
    expect(await lakeDifferences(input, join(folder, 'copy'))).toEqual([]);
    for (const { logged } of workers) expect(logged('Step succeeded')).not.toEqual([]);
    const steps = await catalog.steps.list(runId);
    expect(steps.filter(({ attempts }) => attempts > 1)).not.toEqual([]);
    for (const { traffic } of steps.filter(({ attempts }) => attempts === 1))
      expect(traffic.bytesWritten).toBeGreaterThan(0);

    // Temporal Cloud bills each heartbeat. An activity sends its first after five seconds, and then one in ten.
    const heartbeats = cluster.gateway.calls.filter((method) => method === 'RecordActivityTaskHeartbeat');
    const attempts = await catalog.db.selectFrom('attempts').selectAll().execute();
    const allowed = attempts.map((one) => Math.floor((one.finished_at - one.started_at + 6000) / 10_000));
    expect(cluster.gateway.calls).toContain('RespondActivityTaskCompleted');
    expect(heartbeats.length).toBeLessThanOrEqual(allowed.reduce((sum, count) => sum + count, 5));
  });

  it('serve health and metrics', async () => {
    const [worker] = survivors;
    expect((await worker.get('/healthz')).status).toBe(200);
    expect(await (await worker.get('/readyz')).json()).toEqual({ polling: true, temporal: true, catalog: true });
    const metrics = await (await worker.get('/metrics')).text();
    const total = (form) => [...metrics.matchAll(form)].reduce((sum, [, value]) => sum + Number(value), 0);
    expect(total(/^starloom_step_attempts_total\{.*"succeeded".* (\d+)$/gm)).toBe(
      worker.logged('Step succeeded').length,
    );
    expect(total(/^starloom_s3_requests_total\{.*"PUT".* (\d+)$/gm)).toBe(
      worker.proxy.requests.filter(({ method }) => method === 'PUT').length,
    );
    expect(metrics).toMatch(/^temporal_worker_task_slots_available/m);
  });

  it('finish their steps on SIGTERM, and leave the rest to the next worker, whatever its options', async () => {
    const isHeld = () => survivors.some(({ proxy }) => proxy.requests.some(isCommit));
    let isDraining = false;
    for (const { proxy } of survivors) {
      proxy.requests.length = 0;
      proxy.rule = holdCommitsUntil(() => isDraining);
    }
    const run = cluster.start(['run', 'events', 'time', '--full-refresh', '--json']);
    await eventually(isHeld);
    const busy = survivors.find(({ proxy }) => proxy.requests.some(isCommit));
    for (const { child } of survivors) child.kill('SIGTERM');
    await eventually(() => survivors.every(({ logged }) => logged('Draining').length > 0));
    expect((await busy.get('/readyz')).status).toBe(503);
    isDraining = true;
    for (const { done, logged } of survivors) {
      expect((await done).code).toBe(0);
      expect(logged('Step succeeded').length + logged('Step skipped').length).toBe(logged('Step started').length);
    }

    await eventually(() => run.output.stderr.includes('No worker is polling'));
    cluster.catalogRelay.stop();
    await eventually(() => /The catalog postgres:.* does not answer .* The run waits/.test(run.output.stderr));
    await cluster.catalogRelay.start();
    survivors = [await cluster.startWorker(undefined, '--set', 'match=title')];
    await succeeded(run);
    expect(survivors[0].logged('Step succeeded')).not.toEqual([]);
    expect(survivors[0].logged('Step failed')).toEqual([]);
  });

  it('let no secret into a log, a catalog row, a workflow history or a page', async () => {
    survivors[0].proxy.rule = ({ method }) => (method === 'PUT' ? { status: 403, code: 'AccessDenied' } : undefined);
    const web = cluster.start(['web', '--port', '0', '--json']);
    const refused = cluster.start(['worker', '--port', '0'], { TEMPORAL_API_KEY: `${TEMPORAL_API_KEY}-expired` });
    const denied = await cluster.start(['run', 'raw_songs', '--full-refresh', '--json']).done;
    expect(denied).toMatchObject({ code: 1, stdout: expect.stringContaining('Allow s3:PutObject') });
    expect(await refused.done).toMatchObject({ code: 2, stdout: expect.stringContaining('wrong API key') });

    const logs = cluster.commands.map(({ output }) => output.stdout + output.stderr);
    const rows = [];
    for (const { name } of await catalog.db.introspection.getTables()) {
      rows.push(JSON.stringify(await catalog.db.selectFrom(name).selectAll().execute()));
    }

    const runs = await catalog.runs.recent(10);
    const histories = [];
    for (const { workflowId } of runs) {
      const history = historyToJSON(await cluster.temporal.workflow.getHandle(workflowId).fetchHistory());
      histories.push(history, ...[...history.matchAll(/"data": "(.*?)"/g)].map(([, payload]) => atob(payload)));
    }

    const { url } = JSON.parse(await eventually(() => web.output.stdout));
    const asset = ['', '/rows', '/versions', '/checks'].map((part) => `/api/ui/assets/songplays${part}`);
    const ofRuns = runs.flatMap(({ id }) => ['', '/logs'].map((part) => `/api/ui/runs/${id}${part}`));
    const step = `/api/ui/runs/${runs[0].id}/step?step=raw_songs`;
    const pages = [];
    for (const path of ['/', '/api/ui/status', '/api/ui/lineage', '/api/runs', step, ...asset, ...ofRuns]) {
      const answer = await fetch(new URL(path, url));
      expect(answer.status, path).toBe(200);
      pages.push(await answer.text());
    }

    cluster.catalogRelay.stop();
    const unavailable = await fetch(new URL('/api/runs', url));
    pages.push(await unavailable.text());
    expect([unavailable.status, pages.at(-1)]).toEqual([503, expect.stringMatching(/The catalog .* does not answer/)]);

    for (const [place, texts] of Object.entries({ logs, rows, histories, pages })) {
      const text = texts.join('\n');
      // The denial shows that the search reaches the places where an error's words end up.
      expect(text.includes('Allow s3:PutObject'), place).toBe(true);
      for (const secret of [
        S3_SECRET_ACCESS_KEY,
        encodeURIComponent(S3_SECRET_ACCESS_KEY),
        DATABASE_PASSWORD,
        TEMPORAL_API_KEY,
      ]) {
        expect(text.includes(secret), place).toBe(false);
      }
    }
  });
});
