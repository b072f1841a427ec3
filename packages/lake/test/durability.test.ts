// The file system's calls are watched here, since no test can cut the power or fill the disk.
import { linkSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { beforeEach, expect, it, vi } from 'vitest';
import { openLake } from '../src/index.ts';
import { commitKey, historyOf, LOG, latest, put } from './manifests.ts';
import { localFile, NEVER, refusal, tempFolder } from './support.ts';

const calls = vi.hoisted(() => []);

vi.mock('node:fs', async (original) => {
  const fs = await original();
  const naming = (name) => (from, to) => {
    name(from, to);
    calls.push(['name', to]);
  };
  const opened = new Map();
  return {
    ...fs,
    openSync(path, ...rest) {
      const file = fs.openSync(path, ...rest);
      opened.set(file, path);
      return file;
    },
    fsync(file, done) {
      fs.fsync(file, (error) => {
        calls.push(['sync', opened.get(file)]);
        done(error);
      });
    },
    linkSync: vi.fn(naming(fs.linkSync)),
    renameSync: naming(fs.renameSync),
    writeFileSync: vi.fn(fs.writeFileSync),
  };
});

beforeEach(() => {
  vi.resetAllMocks();
  calls.length = 0;
});

const open = (root) => openLake(root, { cacheDirectory: join(root, 'unused') });
const failWith = (code) => () => {
  throw Object.assign(new Error(code), { code });
};

/** The calls since the last look, but for the links by which drafts are made. */
function takeCalls(root) {
  return calls
    .splice(0)
    .map(([call, path]) => `${call} ${relative(root, path).replace(/^_starloom\/drafts\/.*/, 'draft') || '.'}`)
    .filter((call) => call !== 'name draft');
}

it("forces a commit's bytes to disk before its name, and its name before it returns", async () => {
  const root = tempFolder();
  const lake = await open(root);
  await put(lake, { a: 'v1' });
  calls.length = 0;
  await put(lake, { a: 'v2' });
  expect(takeCalls(root)).toEqual(['sync draft', `name ${commitKey(2)}`, `sync ${LOG.slice(0, -1)}`]);
});

it('forces each new folder above a first commit to disk', async () => {
  const root = join(tempFolder(), 'lake');
  await put(await open(root), { a: 'v1' });
  const folders = ['..', '.', '_starloom', '_starloom/tables', '_starloom/tables/songs', LOG.slice(0, -1)];
  expect(takeCalls(root)).toEqual(expect.arrayContaining(folders.map((folder) => `sync ${folder}`)));
});

it('forces a data file to disk in the same way', async () => {
  const root = tempFolder();
  const key = '_starloom/tables/songs/data/one';
  await (await open(root)).store.addFile(key, localFile('rows'), NEVER);
  const own = takeCalls(root).filter((call) => /draft|data/.test(call));
  expect(own).toEqual(['sync draft', `name ${key}`, `sync ${dirname(key)}`]);
});

it('says that the disk is full, and changes nothing', async () => {
  const root = tempFolder();
  const lake = await open(root);
  await put(lake, { a: 'good' });
  vi.mocked(writeFileSync).mockImplementationOnce(failWith('ENOSPC'));
  await expect(put(lake, { a: 'next' })).rejects.toMatchObject(refusal('resource', /the disk is full/));
  expect(await latest(await open(root))).toEqual({ a: 'good' });
});

it('loses no commit on a disk without hard links', async () => {
  vi.mocked(linkSync).mockImplementation(failWith('EPERM'));
  const root = tempFolder();
  await Promise.all([...'abcd'].map(async (key) => put(await open(root), { [key]: 'v' })));
  const lake = await open(root);
  expect(await lake.store.createsExclusively()).toBe(false);
  expect(await historyOf(lake)).toHaveLength(4);
  expect(await latest(lake)).toEqual({ a: 'v', b: 'v', c: 'v', d: 'v' });
});
