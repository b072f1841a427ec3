import { existsSync, mkdirSync, readdirSync, statSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { measureTraffic, normalizeUri, openLake } from '../src/index.ts';
import { commitKey, put } from './manifests.ts';
import { contents, localFile, NEVER, NOTHING_LISTED, refusal, tempFolder, writeFiles } from './support.ts';

const open = (root) => openLake(root, { cacheDirectory: join(root, 'unused') });

describe('a folder', () => {
  it('follows links, ends loops and passes over dangling links', async () => {
    const root = writeFiles(tempFolder(), { 'in/a/f': 'f', 'elsewhere/g': 'g' });
    symlinkSync('../elsewhere', join(root, 'in/linked'));
    symlinkSync('..', join(root, 'in/a/up'));
    symlinkSync('nowhere', join(root, 'in/dangling'));
    symlinkSync('itself', join(root, 'in/itself'));
    const { store } = await open(root);
    expect(await measureTraffic(() => contents(store, 'in/'))).toEqual({
      result: { 'in/a/f': 'f', 'in/linked/g': 'g' },
      traffic: null,
    });
    expect(await store.children('in/')).toContainEqual({ name: 'linked', isFolder: true });
  });

  it('is not writable below a file', async () => {
    const lake = await open(join(writeFiles(tempFolder(), { file: '' }), 'file/lake'));
    await expect(lake.store.assertWritable()).rejects.toMatchObject({
      type: 'usage',
      message: expect.stringContaining('file is a file'),
    });
  });

  it('loses the folders that a removal leaves empty', async () => {
    const root = writeFiles(tempFolder(), { 'songs/y=1/a=A/f': 'a', 'songs/y=2/a=B/f': 'b' });
    await (await open(root)).store.remove(['songs/y=1/a=A/f']);
    expect(readdirSync(join(root, 'songs'))).toEqual(['y=2']);
  });

  it.each([
    ['_starloom/a', '_starloom/b', 2],
    ['_starloom/a', 'songs/f', 1],
    ['songs/f', '_starloom/a', 1],
  ])('links only its own files to one another: %s to %s', async (from, to, links) => {
    const root = writeFiles(tempFolder(), { [from]: 'rows' });
    await (await open(root)).store.copyFile({ key: from, bytes: 4 }, to, NOTHING_LISTED, NEVER);
    expect(statSync(join(root, to))).toMatchObject({ size: 4, nlink: links });
  });

  const otherDevice = ['/dev/shm', '/var/tmp'].find(
    (path) => existsSync(path) && statSync(path).dev !== statSync(tmpdir()).dev,
  );

  it.runIf(otherDevice)('takes files from scratch on another device', async () => {
    const { store } = await open(tempFolder());
    const files = { 'songs/a/f': 'small', 'songs/b/f': 'x'.repeat(2 << 20) };
    const scratch = writeFiles(tempFolder(otherDevice), files);
    const stamps = await store.putFiles(scratch, Object.keys(files), NOTHING_LISTED, NEVER);
    expect([...stamps]).toEqual((await store.list('songs/')).map(({ key, stamp }) => [key, stamp]));
    await store.addFile('songs/c', localFile('added', otherDevice), NEVER);
    expect(await contents(store, 'songs/')).toEqual({ ...files, 'songs/c': 'added' });
  });

  it("clears an old crash's drafts and its own, and leaves another writer's", async () => {
    const live = `${Date.now()}-live`;
    const root = writeFiles(tempFolder(), { '_starloom/drafts/1000-dead/f': '', [`_starloom/drafts/${live}`]: '' });
    await put(await open(root), { a: 'v1' });
    expect(readdirSync(join(root, '_starloom/drafts'))).toEqual([live]);
  });

  it("names a folder that stands where a commit's file belongs", async () => {
    const root = tempFolder();
    mkdirSync(join(root, commitKey(1)), { recursive: true });
    await expect(put(await open(root), { a: 'v1' })).rejects.toMatchObject(refusal('usage', /need the same name/));
  });
});

describe('normalizeUri', () => {
  it.each([
    ['lake/', '/base/lake'],
    ['/data/../lake', '/lake'],
    ['file:///data/a%20b/', '/data/a b'],
    ['s3://bucket', 's3://bucket'],
    ['s3a://bucket/', 's3://bucket'],
    ['S3N://bucket//a/b c/', 's3://bucket/a/b c'],
  ])('takes %s as %s', (uri, normalized) => expect(normalizeUri(uri, '/base')).toBe(normalized));

  it.each([
    ['gs://bucket', /gs:\/\/ is not supported/],
    ['s3:///prefix', /does not name a bucket/],
    ['s3://bucket/../other', /"\.\."/],
    ['', /empty/],
    ['s3n://KEY:hid/den@bucket/a', /^(?!.*hid).*may not hold credentials/],
  ])('refuses "%s"', (uri, message) => expect(() => normalizeUri(uri, '/base')).toThrow(message));
});
