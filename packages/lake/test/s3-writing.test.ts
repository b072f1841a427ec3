import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { failOneIn, hasS3 } from '@starloom/infra/testing';
import { describe, expect, it } from 'vitest';
import { measureTraffic, Trunk } from '../src/index.ts';
import { DEFAULT_LIMITS, MIB } from '../src/s3/limits.ts';
import { S3LakeStore } from '../src/s3/s3-lake-store.ts';
import { historyOf, latest, put } from './manifests.ts';
import { contents, gate, localFile, NEVER, NOTHING_LISTED, refusal, tempFolder, useS3, writeFiles } from './support.ts';

const LIMITS = { ...DEFAULT_LIMITS, firstBackoffMs: 1, partBytes: 5 * MIB };
const DATA = '_starloom/tables/songs/data/one.parquet';

const open = (uri) => new Trunk(new S3LakeStore(uri, { cacheDirectory: tempFolder() }, LIMITS));
const hiveFiles = (count, text) =>
  Object.fromEntries(Array.from({ length: count }, (_, index) => [`songs/n=${100 + index}/f`, `${text} ${index}`]));
const isHivePut = ({ method, path }) => method === 'PUT' && /^\/[^/]+\/songs\//.test(path);
const listing = async ({ store }) => new Map((await store.list('songs/')).map(({ key, stamp }) => [key, stamp]));

async function exportFiles(lake, files) {
  return lake.store.putFiles(writeFiles(tempFolder(), files), Object.keys(files), await listing(lake), NEVER);
}

for (const kind of ['minio', 'rclone']) {
  describe.runIf(hasS3(kind))(`writing to ${kind}`, () => {
    const s3 = useS3(kind);

    it('gets through when one request in four fails, is cut off or loses its answer', async () => {
      const uri = await s3.server.createBucket();
      const lake = open(uri);
      s3.proxy.rule = failOneIn(4);
      await exportFiles(lake, hiveFiles(12, 'first'));
      const stamps = await exportFiles(lake, hiveFiles(6, 'second'));
      await lake.store.remove(Object.keys(hiveFiles(12, '')).slice(6));
      for (const key of 'abcde') await put(lake, { [key]: 'v' }, { basedOn: await lake.log('songs').head() });
      expect(await contents(lake.store, 'songs/')).toEqual(hiveFiles(6, 'second'));
      expect(stamps).toEqual(await listing(lake));
      expect(await historyOf(open(uri))).toHaveLength(5);
    });

    it('knows its own writes when every answer to one is lost once', async () => {
      const uri = await s3.server.createBucket();
      const lake = open(uri);
      const lost = new Set();
      s3.proxy.rule = ({ method, path }) =>
        method === 'PUT' && lost.size < lost.add(path).size ? 'lose-answer' : undefined;
      expect(await exportFiles(lake, { 'songs/f': 'f' })).toEqual(await listing(lake));
      expect((await put(lake, { a: 'v' }, { basedOn: await lake.head('songs') })).version).toBe(1);
      expect(await lake.store.createsExclusively()).toBe(kind === 'minio');
      expect(await historyOf(open(uri))).toHaveLength(1);
    });

    it('does not upload again what an earlier attempt finished', async () => {
      const uri = await s3.server.createBucket();
      const files = hiveFiles(20, 'file');
      const unlucky = (request) => isHivePut(request) && request.path.includes('n=119');
      const watcher = open(uri);
      s3.proxy.rule = async (request) => {
        if (!unlucky(request)) return undefined;
        await expect.poll(() => watcher.store.list('songs/'), { timeout: 60_000, interval: 200 }).toHaveLength(19);
        return { status: 403, code: 'AccessDenied' };
      };
      await expect(exportFiles(open(uri), files)).rejects.toThrow(/Cannot write .*n=119.*Allow s3:PutObject/);
      s3.proxy.rule = () => undefined;
      s3.proxy.requests.length = 0;
      expect(await exportFiles(open(uri), files)).toEqual(await listing(watcher));
      expect(s3.proxy.requests.filter(isHivePut).map(unlucky)).toEqual([true]);
    });

    it('uploads a large file in parts, once', async () => {
      const lake = open(await s3.server.createBucket());
      const body = randomBytes(6 * MIB);
      const { result, traffic } = await measureTraffic(() => exportFiles(lake, { 'songs/f': body }));
      expect(
        s3.proxy.requests
          .filter(isHivePut)
          .map(({ query }) => query.get('partNumber'))
          .sort(),
      ).toEqual(['1', '2']);
      expect(traffic.bytesWritten).toBe(body.length);
      expect(result).toEqual(await listing(lake));
      expect(readFileSync((await lake.store.localPaths(await lake.store.list('songs/')))[0]).equals(body)).toBe(true);

      s3.proxy.requests.length = 0;
      expect(await exportFiles(lake, { 'songs/f': body })).toEqual(result);
      expect(s3.proxy.requests.filter(isHivePut)).toEqual([]);
    });

    it('has the store copy a large data file, and uploads it where that is refused', async () => {
      const lake = open(await s3.server.createBucket());
      const body = randomBytes(6 * MIB);
      await lake.store.addFile(DATA, localFile(body), NEVER);
      const copy = (key) =>
        measureTraffic(() => lake.store.copyFile({ key: DATA, bytes: body.length }, key, NOTHING_LISTED, NEVER));
      const copied = await copy('songs/a=%2F/f');
      s3.proxy.rule = ({ headers }) =>
        headers['x-amz-copy-source'] ? { status: 501, code: 'NotImplemented' } : undefined;
      const uploaded = await copy('songs/b');
      expect([copied, uploaded].map(({ traffic }) => traffic.bytesWritten)).toEqual([0, body.length]);
      expect([copied.result, uploaded.result]).toEqual([...(await listing(lake)).values()]);
      const paths = await lake.store.localPaths(await lake.store.list('songs/'));
      expect(paths.map((path) => readFileSync(path).equals(body))).toEqual([true, true]);
    });

    it('reads back what it wrote with one listing and no download', async () => {
      const lake = open(await s3.server.createBucket());
      await lake.store.addFile(DATA, localFile('rows'), NEVER);
      await put(lake, { a: 'v' });
      const read = await measureTraffic(() => latest(lake).then(() => lake.localPaths([{ key: DATA, bytes: 4 }])));
      expect(readFileSync(read.result[0], 'utf8')).toBe('rows');
      expect(read.traffic.requests).toEqual({ LIST: 1 });
    });

    it('manages without batch deletes and conditional writes, where a store refuses them', async () => {
      const uri = await s3.server.createBucket();
      const lake = open(uri);
      s3.proxy.rule = ({ query, headers }) =>
        query.has('delete') || headers['if-match'] || headers['if-none-match']
          ? { status: 501, code: 'NotImplemented' }
          : undefined;
      await put(lake, { a: 'v' });
      expect([await lake.store.createsExclusively(), await latest(open(uri))]).toEqual([false, { a: 'v' }]);
      await exportFiles(lake, hiveFiles(3, 'file'));
      await lake.store.remove(Object.keys(hiveFiles(2, '')));
      expect(await contents(lake.store, 'songs/')).toEqual({ 'songs/n=102/f': 'file 2' });
    });

    it.each([
      ['Ceph', (tag) => (tag.startsWith('"') ? 412 : undefined)],
      ['a store that takes no ETag', () => 412],
      ['Swift', () => 501],
    ])('replaces files on %s, and keeps its commits fenced', async (store, statusFor) => {
      const lake = open(await s3.server.createBucket());
      s3.proxy.rule = ({ method, headers }) => {
        const status = method === 'PUT' && headers['if-match'] && statusFor(headers['if-match']);
        return status ? { status, code: 'Refused' } : undefined;
      };
      await put(lake, { a: 'v' });
      await exportFiles(lake, hiveFiles(2, 'old'));
      await exportFiles(lake, hiveFiles(2, 'new'));
      expect(await contents(lake.store, 'songs/')).toEqual(hiveFiles(2, 'new'));

      s3.proxy.requests.length = 0;
      await exportFiles(lake, hiveFiles(1, 'newer'));
      await lake.store.create('commit', 'first');
      const conditions = s3.proxy.requests
        .filter(({ method }) => method === 'PUT')
        .map(({ headers }) => headers['if-match'] ?? headers['if-none-match']);
      expect(conditions).toEqual([store === 'Ceph' ? expect.stringMatching(/^\w+$/) : undefined, '*']);
    });

    it('reads a log whose files are listed without ETags, as rclone lists one that is being written', async () => {
      const uri = await s3.server.createBucket();
      await put(open(uri), { a: 'v' });
      const lake = open(uri);
      const request = lake.store.bucket.request.bind(lake.store.bucket);
      const untagged = ({ client, ...exchange }) => {
        const send = async (...command) => {
          const { Contents, ...answer } = await client.send(...command);
          return { ...answer, ETag: undefined, Contents: Contents?.map((one) => ({ ...one, ETag: undefined })) };
        };
        return { ...exchange, client: { send } };
      };
      lake.store.bucket.request = (one) => request({ ...one, send: (exchange) => one.send(untagged(exchange)) });
      expect(await latest(lake)).toEqual({ a: 'v' });
      await expect(put(lake, { b: 'v' })).rejects.toMatchObject(refusal('usage', /gives no ETags/));
    });

    it('does not take a 404 for a key that is taken', async () => {
      const { store } = open(await s3.server.createBucket());
      s3.proxy.rule = ({ method }) => (method === 'PUT' ? { status: 404, code: 'NotFound' } : undefined);
      await expect(store.createsExclusively()).rejects.toMatchObject(refusal('usage', /Cannot write .* 404/));
      s3.proxy.rule = () => undefined;
      expect(await store.createsExclusively()).toBe(kind === 'minio');
    });

    it(kind === 'minio' ? 'refuses a PUT that lands late' : 'shows up a PUT that lands late', async () => {
      const uri = await s3.server.createBucket();
      const network = gate();
      s3.proxy.rule = (request) => (isHivePut(request) ? network.pass() : undefined);
      const late = exportFiles(open(uri), { 'songs/f': 'older' });
      await network.reached;
      s3.proxy.rule = () => undefined;
      const lake = open(uri);
      const newer = await exportFiles(lake, { 'songs/f': 'newer' });
      network.open();
      if (kind === 'minio') expect([await late, await listing(lake)]).toEqual([null, newer]);
      else expect(await late.then(() => listing(lake))).not.toEqual(newer);
    });
  });
}
