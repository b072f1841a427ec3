// npx tsx bench/src/s3.ts [FOLDER]: the full set from S3 to S3, beside a bare script. Without FOLDER, input is generated.
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative, resolve } from 'node:path';
import { verifyLake } from '@starloom/e2e/digests';
import { filesBelow } from '@starloom/e2e/reference';
import { delayBy, hasS3, type S3Proxy, s3Env, startS3, startS3Proxy } from '@starloom/infra/testing';
import { type Input, Inputs } from './inputs.ts';
import { timeCommand } from './measure.ts';

const ADDED_MS = 20;
const TARGET_RATIO = 1.5;

/** Each contender gets a new server, so that neither finds what the other made it remember. */
async function timeOnServer(name: string, buckets: string, args: string[]) {
  const server = await startS3('rclone', buckets);
  const proxy = await startS3Proxy(server.endpoint, delayBy(ADDED_MS));
  try {
    const { seconds } = await timeCommand([process.execPath, ...args], s3Env(proxy.endpoint));
    console.log(`${name.padEnd(26)}${seconds.toFixed(1).padStart(6)} s   ${describeRequests(proxy)}`);
    return { seconds, requests: proxy.requests };
  } finally {
    await proxy.stop();
    await server.stop();
  }
}

function describeRequests({ requests }: S3Proxy): string {
  const counts = new Map<string, number>();
  for (const { method, query } of requests) {
    const kind = query.has('list-type') ? 'LIST' : method;
    counts.set(kind, (counts.get(kind) ?? 0) + 1);
  }
  return [...counts].map(([kind, count]) => `${count} ${kind}`).join(', ');
}

async function compare(input: Input, work: string): Promise<number> {
  const buckets = join(work, 'buckets');
  const lake = join(buckets, 'lake');
  cpSync(input.path, join(buckets, 'input'), { recursive: true });
  for (const bucket of ['lake', 'bare']) mkdirSync(join(buckets, bucket));

  // Untimed: it builds the checkout and fetches Temporal if need be.
  await timeCommand([process.execPath, 'bin/starloom.js', 'run', '--home', join(work, 'warm-up'), '--output', work]);
  const places = ['--input', 's3://input', '--output', 's3://lake', '--home', join(work, 'home')];
  const starloom = await timeOnServer('Starloom', buckets, ['bin/starloom.js', 'run', '--json', ...places]);
  await verifyLake(lake, input.expected);

  const reads = starloom.requests.filter(({ method, path }) => method === 'GET' && /^\/input\/./.test(path));
  const gets = [...new Set(reads.map(({ path }) => path.slice('/input/'.length)))];
  const puts = filesBelow(lake).map((path) => [relative(lake, path), path]);
  writeFileSync(join(work, 'requests.json'), JSON.stringify({ gets, puts }));
  const bare = await timeOnServer('Bare script', buckets, ['bench/peers/s3_bare.mjs', join(work, 'requests.json')]);
  return starloom.seconds / bare.seconds;
}

if (!hasS3('rclone')) process.exit(1);
const real = process.argv[2] && resolve(process.argv[2]);
const work = mkdtempSync(join(tmpdir(), 'starloom-bench-s3-'));
try {
  const input = await new Inputs(work, 1, real).get('real-sized');
  console.log(`The ${input.name} set from S3 to S3 on rclone, with ${ADDED_MS} ms added to each request:`);
  const ratio = await compare(input, work);
  const isMet = ratio <= TARGET_RATIO;
  console.log(`${ratio.toFixed(2)} times the bare script; the target is ${TARGET_RATIO}: ${isMet ? 'met' : 'MISSED'}`);
  process.exitCode = isMet ? 0 : 1;
} finally {
  rmSync(work, { recursive: true, force: true });
}
