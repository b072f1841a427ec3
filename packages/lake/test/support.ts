import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { hasS3, s3Env, startS3, startS3Proxy } from '@starloom/infra/testing';
import { afterAll, beforeAll, beforeEach, describe, expect, onTestFinished, vi } from 'vitest';
import { openLake } from '../src/index.ts';

export const NEVER = new AbortController().signal;
export const NOTHING_LISTED = new Map();

export const refusal = (type, message) => ({ type, message: expect.stringMatching(message) });

export function tempFolder(parent = tmpdir()) {
  const folder = mkdtempSync(join(parent, 'starloom-lake-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function writeFiles(folder, files) {
  for (const [key, body] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, key)), { recursive: true });
    writeFileSync(join(folder, key), body);
  }
  return folder;
}

export function localFile(body, parent = undefined) {
  return join(writeFiles(tempFolder(parent), { file: body }), 'file');
}

export async function contents(store, prefix) {
  const objects = await store.list(prefix);
  const paths = await store.localPaths(objects);
  return Object.fromEntries(objects.map(({ key }, index) => [key, readFileSync(paths[index], 'utf8')]));
}

/** `pass` waits until `open` is called; `reached` tells that something waits there. */
export function gate() {
  const handles = {};
  const reached = new Promise((resolve) => Object.assign(handles, { arrive: resolve }));
  const opened = new Promise((resolve) => Object.assign(handles, { open: resolve }));
  const pass = async () => {
    handles.arrive();
    await opened;
  };
  return { reached, open: () => handles.open(), pass };
}

/** A server for the enclosing suite, behind a proxy that each test starts with no rule. */
export function useS3(kind) {
  const s3 = {};
  beforeAll(async () => {
    s3.server = await startS3(kind);
    s3.proxy = await startS3Proxy(s3.server.endpoint);
  });
  beforeEach(() => {
    s3.proxy.rule = () => undefined;
    s3.proxy.requests.length = 0;
    for (const [name, value] of Object.entries(s3Env(s3.proxy.endpoint))) vi.stubEnv(name, value);
  });
  afterAll(async () => {
    vi.unstubAllEnvs();
    await s3.proxy.stop();
    await s3.server.stop();
  });
  return s3;
}

/** An empty place for a lake, and ways to change its files behind the lake's back. */
async function newPlace(s3, files) {
  const uri = s3 ? `${await s3.server.createBucket()}/some/prefix` : join(tempFolder(), 'lake');
  const write = async (more) => {
    if (s3) for (const [key, body] of Object.entries(more)) await s3.server.put(`${uri}/${key}`, body);
    else writeFiles(uri, more);
  };
  await write(files);
  // Each has its own cache, as on separate machines.
  const open = () => openLake(uri, { cacheDirectory: tempFolder() });
  return { uri, write, open, lake: await open() };
}

/** Declares a suite for a folder, for MinIO, which honours conditional PUTs, and for rclone, which ignores them. */
export function onEachStore(title, suite) {
  for (const kind of ['folder', 'minio', 'rclone']) {
    describe.runIf(kind === 'folder' || hasS3(kind))(`${title} in ${kind}`, () => {
      const s3 = kind === 'folder' ? null : useS3(kind);
      suite({ kind, s3, place: (files = {}) => newPlace(s3, files) });
    });
  }
}
