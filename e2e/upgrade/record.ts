// Records the fixtures of the upgrade tests. Its arguments are a release's number and the path of its bin/starloom.js.
import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { DeleteObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { createTemporalClient, temporalConfig } from '@starloom/client';
import { acquireTemporal } from '@starloom/infra';
import { S3_ACCESS_KEY_ID, S3_SECRET_ACCESS_KEY, s3Env, startS3 } from '@starloom/infra/testing';
import { until } from '../guarantees/support/commands.ts';
import { cleanEnvironment, temporaryFolder } from '../support/cli.ts';
import { callsIn, emptyProject, fixturesOf, RECORDED_IN, type Release, type Unpacked } from './fixture.ts';
import { saveProject } from './save.ts';
import { ARCHIVED, LAST_FILE, SCENARIOS } from './scenarios.ts';

const release = process.argv[2] as Release;
assert(release in SCENARIOS && process.argv[3], "Give a release's number, and the path of its bin/starloom.js.");
const { firstFiles, firstVariables, afterArchiving, hasS3 } = SCENARIOS[release];
const command = resolve(process.argv[3]);
const temporal = await acquireTemporal(
  temporaryFolder((cleanUp) => process.on('exit', cleanUp)),
  { notify: console.error },
);

function settings({ folder, notes }: Unpacked, variables: Record<string, string> = {}) {
  const own = { STARLOOM_HOME: 'home', TEMPORAL_ADDRESS: temporal.address, FIXTURE_NOTES: notes };
  return { cwd: folder, env: { ...cleanEnvironment(), ...own, ...variables } };
}

const run = (project: Unpacked, variables?: Record<string, string>, args = ['run']) =>
  promisify(execFile)(process.execPath, [command, ...args], settings(project, variables));

function writeInput({ input }: Unpacked, files: Record<string, string>): void {
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(input, path)), { recursive: true });
    writeFileSync(join(input, path), text);
  }
}

async function recordBuilt(project: Unpacked): Promise<void> {
  writeInput(project, firstFiles);
  await run(project, firstVariables);
  rmSync(join(project.input, ARCHIVED));
  await run(project);
  for (const { files = {}, variables, args } of afterArchiving) {
    writeInput(project, files);
    await run(project, variables, args);
  }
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
    for (const [path, text] of Object.entries(firstFiles)) await s3.put(`${bucket}/raw/${path}`, text);
    await run(project, variables);
    const credentials = { accessKeyId: S3_ACCESS_KEY_ID, secretAccessKey: S3_SECRET_ACCESS_KEY };
    const client = new S3Client({ endpoint: s3.endpoint, region: 'us-east-1', forcePathStyle: true, credentials });
    await client.send(new DeleteObjectCommand({ Bucket: new URL(bucket).host, Key: `raw/${ARCHIVED}` }));
    client.destroy();
    await run(project, variables);
    await s3.download(bucket, join(fixturesOf(release), 's3'));
  } finally {
    await s3.stop();
  }
}

// It throws if the folder is there, which may be somebody else's.
mkdirSync(RECORDED_IN);
try {
  for (const name of ['built', 'in-flight', 's3'])
    rmSync(join(fixturesOf(release), name), { recursive: true, force: true });
  const project = emptyProject(release, RECORDED_IN);
  await recordBuilt(project);
  await recordInFlight(project);
  if (hasS3) await recordS3(emptyProject(release, join(RECORDED_IN, 's3')));
} finally {
  await temporal.release();
  rmSync(RECORDED_IN, { recursive: true });
}
