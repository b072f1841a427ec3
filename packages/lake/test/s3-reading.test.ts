import { existsSync, readFileSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { hasS3, S3_ACCESS_KEY_ID, S3_SECRET_ACCESS_KEY, s3Env, startS3 } from '@starloom/infra/testing';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { measureTraffic, openLake } from '../src/index.ts';
import { DEFAULT_LIMITS } from '../src/s3/limits.ts';
import { S3Store } from '../src/s3/s3-store.ts';
import { contents, refusal, tempFolder, useS3, writeFiles } from './support.ts';

const open = (uri, settings = {}, limits = {}) =>
  new S3Store(uri, { cacheDirectory: tempFolder(), ...settings }, { ...DEFAULT_LIMITS, firstBackoffMs: 1, ...limits });
const numbered = (count, body = 'body') =>
  Object.fromEntries(Array.from({ length: count }, (_, index) => [`${10_000 + index}.json`, body]));

describe.runIf(hasS3('rclone'))('reading from S3', () => {
  const s3 = useS3('rclone');
  async function bucketWith(files) {
    const uri = await s3.server.createBucket();
    await s3.server.upload(writeFiles(tempFolder(), files), uri);
    s3.proxy.requests.length = 0;
    return uri;
  }

  it('lists page after page', async () => {
    const files = numbered(1001);
    const server = await startS3('rclone', join(writeFiles(join(tempFolder(), 'many'), files), '..'));
    onTestFinished(() => server.stop());
    for (const [name, value] of Object.entries(s3Env(server.endpoint))) vi.stubEnv(name, value);
    const { result, traffic } = await measureTraffic(() => open('s3://many').list(''));
    expect(result.map(({ key }) => key)).toEqual(Object.keys(files));
    expect(traffic.requests).toEqual({ LIST: 2 });
  });

  it('downloads only what changed, within its bound, and counts it for the work that asked', async () => {
    const uri = await bucketWith(numbered(12));
    const settings = { cacheDirectory: tempFolder() };
    const inFlight = { now: 0, most: 0 };
    s3.proxy.rule = async () => {
      inFlight.most = Math.max(inFlight.most, ++inFlight.now);
      await setTimeout(100);
      inFlight.now--;
    };
    const store = open(uri, settings, { requestsInFlight: 4 });
    const objects = await store.list('');
    const parts = [objects.slice(0, 5), objects.slice(5)];
    const measured = await Promise.all(parts.map((part) => measureTraffic(() => store.localPaths(part))));
    expect(measured.map(({ traffic }) => traffic)).toEqual([
      { requests: { GET: 5 }, bytesRead: 20, bytesWritten: 0 },
      { requests: { GET: 7 }, bytesRead: 28, bytesWritten: 0 },
    ]);
    expect(inFlight.most).toBe(4);

    await s3.server.put(`${uri}/10003.json`, 'changed');
    const again = await measureTraffic(() => contents(open(uri, settings), ''));
    expect(again.result).toEqual({ ...numbered(12), '10003.json': 'changed' });
    expect(again.traffic.requests).toEqual({ LIST: 1, GET: 1 });
  });

  it('trims the cache to its size, oldest first, but never of what a step is using', async () => {
    const store = open(await bucketWith(numbered(4)), { cacheBytes: 3 * 4096 });
    const [inUse, oldest, older, newest] = await store.list('');
    const fetchAged = async (object, usedAtSeconds) => {
      const [path] = await store.localPaths([object]);
      utimesSync(path, usedAtSeconds, usedAtSeconds);
      return path;
    };
    const paths = [await fetchAged(oldest, 2), await fetchAged(older, 3)];
    await measureTraffic(async () => paths.push(await fetchAged(inUse, 1), ...(await store.localPaths([newest]))));
    expect(paths.map((path) => existsSync(path))).toEqual([false, true, true, true]);
  });

  it('does not cache an object under the stamp that it had before', async () => {
    const uri = await bucketWith({ a: 'one' });
    const store = open(uri);
    const listed = await store.list('');
    await s3.server.put(`${uri}/a`, 'two');
    expect(readFileSync((await store.localPaths(listed))[0], 'utf8')).toBe('two');
    await s3.server.put(`${uri}/a`, 'one');
    expect(await contents(store, '')).toEqual({ a: 'one' });
  });

  it.each([
    { status: 503, code: 'SlowDown' },
    { status: 429, code: 'TooManyRequests' },
    { status: 500, code: 'InternalError' },
    'reset',
    'stall',
    'cut-body',
    'stall-body',
  ])('lists and downloads again after %j', async (fault) => {
    const store = open(await bucketWith({ a: 'the whole body' }), {}, { stallMs: 300 });
    const spoiled = new Set();
    s3.proxy.rule = ({ path }) => (spoiled.size < spoiled.add(path).size ? fault : undefined);
    expect(await contents(store, '')).toEqual({ a: 'the whole body' });
    expect(s3.proxy.requests.length).toBeGreaterThanOrEqual(4);
  });

  it('gives up with a transient error, and stops at once when cancelled', async () => {
    const store = open(await bucketWith({ a: 'a' }));
    const objects = await store.list('');
    s3.proxy.rule = () => ({ status: 503, code: 'SlowDown' });
    await expect(store.list('')).rejects.toMatchObject(refusal('transient', /8 tries at http.*503 SlowDown/));
    const cancel = new AbortController();
    s3.proxy.rule = () => cancel.abort(new Error('cancelled')) ?? 'stall';
    await expect(store.localPaths(objects, cancel.signal)).rejects.toThrow('cancelled');
  });

  it('names a missing bucket, a denial and wrong keys after one request each', async () => {
    const uri = await bucketWith({});
    await expect(open('s3://absent/in').list('')).rejects.toMatchObject(
      refusal('usage', /bucket absent does not exist/),
    );
    const credentialsFile = join(writeFiles(tempFolder(), { cfg: `KEY=${S3_ACCESS_KEY_ID}\nSECRET=wrong` }), 'cfg');
    await expect(open(uri, { credentialsFile }).list('')).rejects.toMatchObject(
      refusal('usage', /bucket bucket-\d+ refused the keys in .*cfg \(SignatureDoesNotMatch\)/),
    );
    s3.proxy.rule = () => ({ status: 403, code: 'AccessDenied' });
    await expect(open(uri).list('')).rejects.toMatchObject(refusal('usage', /denied access.*Allow s3:ListBucket/));
    await expect(open(uri, { anonymous: true }).list('')).rejects.toMatchObject(refusal('usage', /is not public/));
    expect(s3.proxy.requests).toHaveLength(4);
  });

  it('names missing credentials without a request, and takes them from a file', async () => {
    const uri = await bucketWith({ a: 'a' });
    vi.stubEnv('AWS_ACCESS_KEY_ID', '');
    await expect(open(uri).list('')).rejects.toMatchObject(refusal('usage', /no credentials for the bucket bucket-/));
    expect(s3.proxy.requests).toEqual([]);
    const folder = writeFiles(tempFolder(), { cfg: `KEY=${S3_ACCESS_KEY_ID}\nSECRET=${S3_SECRET_ACCESS_KEY}` });
    expect(await contents(open(uri, { credentialsFile: join(folder, 'cfg') }), '')).toEqual({ a: 'a' });
  });

  it('leaves anonymous requests unsigned, but never those of a lake', async () => {
    const uri = await bucketWith({});
    const settings = { cacheDirectory: tempFolder(), anonymous: true };
    await expect(open(uri, settings).list('')).rejects.toMatchObject(refusal('usage', /is not public/));
    await (await openLake(uri, settings)).store.assertWritable();
    expect(s3.proxy.requests.map(({ headers }) => 'authorization' in headers)).toEqual([false, true]);
  });

  it("starts from us-east-1, or the profile's region, and follows a bucket to its own once", async () => {
    const uri = await bucketWith({ a: 'a' });
    const regionOf = ({ headers }) => headers.authorization.split('/')[2];
    const moved = { status: 301, code: 'PermanentRedirect', headers: { 'x-amz-bucket-region': 'us-west-2' } };
    s3.proxy.rule = (request) => (regionOf(request) === 'us-west-2' ? undefined : moved);
    expect(await contents(open(uri), '')).toEqual({ a: 'a' });
    vi.stubEnv('AWS_REGION', undefined);
    vi.stubEnv('AWS_CONFIG_FILE', join(writeFiles(tempFolder(), { config: '[default]\nregion=eu-north-1' }), 'config'));
    await open(uri).list('');
    expect(s3.proxy.requests.map(regionOf)).toEqual(['us-east-1', 'us-west-2', 'us-west-2', 'eu-north-1', 'us-west-2']);
  });

  it('downloads an odd key, and explains its refusal', async () => {
    const key = "a b/é+%41&=#?!'(*)~.json";
    const uri = await bucketWith({ [key]: 'body' });
    const store = open(uri);
    const objects = await store.list('');
    const fetchAnew = async (stamp) => readFileSync((await store.localPaths([{ ...objects[0], stamp }]))[0], 'utf8');
    expect(await fetchAnew('one')).toBe('body');
    expect(s3.proxy.requests.at(-1).path).toBe(`/${uri.slice(5)}/${key}`);
    s3.proxy.rule = () => ({ status: 403, code: 'AccessDenied' });
    await expect(fetchAnew('two')).rejects.toMatchObject(refusal('usage', /\(AccessDenied\)\. Allow s3:GetObject/));
  });

  it('does not take the 404 of another web server for an empty bucket', async () => {
    s3.proxy.rule = () => ({ status: 404, code: 'NotFound' });
    await expect(open('s3://bucket').list('')).rejects.toMatchObject(refusal('usage', /Check AWS_ENDPOINT_URL/));
  });
});
