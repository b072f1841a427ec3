// Records the fixtures of the upgrade tests. Its one argument is the path of the released version's bin/starloom.js.
import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { DeleteObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { createTemporalClient, temporalConfig } from '@starloom/client';
import { acquireTemporal } from '@starloom/infra';
import { S3_ACCESS_KEY_ID, S3_SECRET_ACCESS_KEY, s3Env, startS3 } from '@starloom/infra/testing';
import { until } from '../guarantees/support/commands.ts';
import { cleanEnvironment, temporaryFolder } from '../support/cli.ts';
import { callsIn, emptyProject, FIXTURES, RECORDED_IN, type Unpacked } from './fixture.ts';
import { saveProject } from './save.ts';

const ARCHIVED = 'orders/2025-03-01.jsonl';
const order = (id: number, at: string, shop: number, city: string | null, amount: number | string) =>
  `${JSON.stringify({ id, at: `2025-${at}:00Z`, shop, city, amount })}\n`;

const FIRST_FILES = {
  'shops.csv': 'id,name\n1,Harbour\n2,Station\n',
  [ARCHIVED]:
    order(1, '03-01T08:10', 1, 'Zürich', 100) +
    order(2, '03-01T09:20', 2, '', 20) +
    order(9, '03-01T09:30', 1, 'Bern', 'lots'),
  'orders/2025-03-02.jsonl': order(3, '03-02T08:30', 1, null, 3),
  'orders/2025-04-01.jsonl': order(4, '04-01T10:00', 2, 'Bern', 4000),
};
// The late order makes the run in flight build March again, from the archived day too.
const LAST_FILE = {
  'orders/2025-04-02.jsonl': order(5, '04-02T11:00', 1, 'Zürich', 50_000) + order(6, '03-01T08:40', 2, 'Bern', 600),
};

assert(process.argv[2], "Give the path of the released version's bin/starloom.js.");
const command = resolve(process.argv[2]);
const temporal = await acquireTemporal(
  temporaryFolder((cleanUp) => process.on('exit', cleanUp)),
  { notify: console.error },
);

function settings({ folder, notes }: Unpacked, variables: Record<string, string> = {}) {
  const own = { STARLOOM_HOME: 'home', TEMPORAL_ADDRESS: temporal.address, FIXTURE_NOTES: notes };
  return { cwd: folder, env: { ...cleanEnvironment(), ...own, ...variables } };
}

const run = (project: Unpacked, variables?: Record<string, string>) =>
  promisify(execFile)(process.execPath, [command, 'run'], settings(project, variables));

function writeInput({ input }: Unpacked, files: Record<string, string>): void {
  mkdirSync(join(input, 'orders'), { recursive: true });
  for (const [path, text] of Object.entries(files)) writeFileSync(join(input, path), text);
}

async function recordBuilt(project: Unpacked): Promise<void> {
  writeInput(project, FIRST_FILES);
  await run(project);
  rmSync(join(project.input, ARCHIVED));
  await run(project);
  saveProject('built', project);
}

async function recordInFlight(project: Unpacked): Promise<void> {
  writeInput(project, LAST_FILE);
  rmSync(join(project.notes, 'calls.txt'));
  const start = (...args: string[]) =>
    spawn(process.execPath, [command, ...args], settings(project, { FIXTURE_HOLD: 'totals' }));
  const client = createTemporalClient(temporalConfig(temporal.address));
  const worker = start('worker', '--port', '0');
  const started = [worker];
  let history: Parameters<typeof saveProject>[2];
  try {
    let log = '';
    worker.stdout.on('data', (text) => {
      log += text;
    });
    await until('the worker is up', () => log.includes('Worker started'));
    started.push(start('run'));
    await until('a step is held', () => callsIn(project).length > 0);
    const { executions } = await client.workflowService.listOpenWorkflowExecutions({ namespace: 'default' });
    const handle = client.workflow.getHandle(executions[0]?.execution?.workflowId ?? '');
    await until('only the held step is under way', async () => {
      const { pendingActivities, pendingWorkflowTask } = (await handle.describe()).raw;
      return pendingActivities?.length === 1 && !pendingWorkflowTask;
    });
    history = await handle.fetchHistory();
  } finally {
    await Promise.all(started.map((child) => child.kill('SIGKILL') && once(child, 'exit')));
    await client.connection.close();
  }
  saveProject('in-flight', project, history);
}

async function recordS3(project: Unpacked): Promise<void> {
  const s3 = await startS3('minio');
  try {
    const bucket = await s3.createBucket();
    const variables = { ...s3Env(s3.endpoint), STARLOOM_INPUT: `${bucket}/raw`, STARLOOM_OUTPUT: `${bucket}/lake` };
    for (const [path, text] of Object.entries(FIRST_FILES)) await s3.put(`${bucket}/raw/${path}`, text);
    await run(project, variables);
    const credentials = { accessKeyId: S3_ACCESS_KEY_ID, secretAccessKey: S3_SECRET_ACCESS_KEY };
    const client = new S3Client({ endpoint: s3.endpoint, region: 'us-east-1', forcePathStyle: true, credentials });
    await client.send(new DeleteObjectCommand({ Bucket: new URL(bucket).host, Key: `raw/${ARCHIVED}` }));
    client.destroy();
    await run(project, variables);
    await s3.download(bucket, join(FIXTURES, 's3'));
  } finally {
    await s3.stop();
  }
}

// It throws if the folder is there, which may be somebody else's.
mkdirSync(RECORDED_IN);
try {
  for (const name of ['built', 'in-flight', 's3']) rmSync(join(FIXTURES, name), { recursive: true, force: true });
  const project = emptyProject(RECORDED_IN);
  await recordBuilt(project);
  await recordInFlight(project);
  await recordS3(emptyProject(join(RECORDED_IN, 's3')));
} finally {
  await temporal.release();
  rmSync(RECORDED_IN, { recursive: true });
}
