import { cpSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { filesBelow } from '@starloom/e2e/reference';
import { delayBy, hasS3, type S3Proxy, s3Env, startS3, startS3Proxy } from '@starloom/infra/testing';
import type { Input } from '../inputs.ts';
import { type Job, noHiveJob, sparkifyJob } from '../jobs.ts';
import { type Timing, timeCommand } from '../measure.ts';
import type { Contender } from '../series.ts';
import type { Starloom } from './starloom.ts';

export const ADDED_MS = 20;

function describeRequests({ requests }: S3Proxy): string {
  const counts = new Map<string, number>();
  for (const { method, query } of requests) {
    const kind = query.has('list-type') ? 'LIST' : method;
    counts.set(kind, (counts.get(kind) ?? 0) + 1);
  }
  return [...counts].map(([kind, count]) => `${count} ${kind}`).join(', ');
}

/** Each command gets an empty bucket and a new server, so that none finds what another made the server remember. */
async function onServer(buckets: string, output: string, command: (env: Record<string, string>) => Promise<Timing>) {
  rmSync(join(buckets, output), { recursive: true, force: true });
  mkdirSync(join(buckets, output));
  const server = await startS3('rclone', buckets);
  const proxy = await startS3Proxy(server.endpoint, delayBy(ADDED_MS));
  try {
    const timing = await command(s3Env(proxy.endpoint));
    console.error(`  (${describeRequests(proxy)})`);
    return timing;
  } finally {
    await proxy.stop();
    await server.stop();
  }
}

/** Starloom, Starloom with `hive: false`, and a bare script that reads the input and writes the files of the first. */
export function s3Contenders(starloom: Starloom, input: Input, buckets: string): Contender[] {
  if (!hasS3('rclone')) throw new Error('This case needs rclone.');
  cpSync(input.path, join(buckets, 'input'), { recursive: true });
  const keysIn = (bucket: string) =>
    filesBelow(join(buckets, bucket)).map((path) => relative(join(buckets, bucket), path));

  const build = (job: Job, bucket: string): Contender => ({
    name: `Starloom ${job.name}`,
    run: async () => {
      const onS3 = { ...job, name: `s3-${bucket}`, input: 's3://input', output: `s3://${bucket}` };
      starloom.clear(onS3);
      const timing = await onServer(buckets, bucket, (env) => starloom.run({ ...onS3, env }));
      await job.verify(join(buckets, bucket));
      return timing;
    },
  });
  const bare: Contender = {
    name: 'The bare script',
    run: async () => {
      const gets = keysIn('input').filter((key) => /^(song|log)_data\/.*\.json$/.test(key) && !/\/[._]/.test(key));
      const puts = keysIn('lake').map((key) => [key, join(buckets, 'lake', key)]);
      const requests = `${buckets}-requests.json`;
      writeFileSync(requests, JSON.stringify({ gets, puts }));
      const timing = await onServer(buckets, 'bare', (env) =>
        timeCommand([process.execPath, 'bench/peers/s3_bare.mjs', requests], env),
      );
      if (keysIn('bare').length !== puts.length)
        throw new Error(`The bare script should have written ${puts.length} files.`);
      return timing;
    },
  };
  return [build(sparkifyJob(input), 'lake'), build(noHiveJob(input), 'no-hive'), bare];
}
