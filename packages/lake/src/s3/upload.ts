import { createHash } from 'node:crypto';
import { createReadStream, readFileSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import {
  AbortMultipartUploadCommand,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  UploadPartCommand,
} from '@aws-sdk/client-s3';
import pLimit from 'p-limit';
import { currentMeters } from '../traffic.ts';
import type { Bucket } from './bucket.ts';
import { MIB } from './limits.ts';
import { head, MD5_METADATA } from './read.ts';
import { carrying, md5Of, put, type Write, writeIfUnchanged } from './write.ts';

const MAX_PARTS = 10_000;

/** Large bodies are held in memory so that they can be sent again. This bounds them for the whole process. */
const withLargeBody = pLimit(8);

export interface LocalFile {
  readonly path: string;
  readonly bytes: number;
  readonly md5: string;
  /** Only of a small file. */
  readonly body?: Buffer;
}

export async function examine(path: string, bytes: number): Promise<LocalFile> {
  if (bytes <= MIB) {
    const body = readFileSync(path);
    return { path, bytes, md5: md5Of(body), body };
  }
  const hash = createHash('md5');
  for await (const chunk of createReadStream(path, { highWaterMark: MIB })) hash.update(chunk);
  return { path, bytes, md5: hash.digest('hex') };
}

function readRange(path: string, start: number, bytes: number): Promise<Buffer> {
  return buffer(createReadStream(path, { start, end: start + bytes - 1, highWaterMark: MIB }));
}

async function uploadParts(bucket: Bucket, { key, signal }: Write, file: LocalFile, UploadId: string | undefined) {
  const meters = currentMeters();
  const partBytes = Math.max(bucket.limits.partBytes, Math.ceil(file.bytes / MAX_PARTS));
  const parts = Array.from({ length: Math.ceil(file.bytes / partBytes) }, (_, index) => ({
    PartNumber: index + 1,
    ETag: '',
  }));
  await bucket.each(parts, signal, (part, signal, index) =>
    withLargeBody(async () => {
      signal.throwIfAborted();
      const body = await readRange(file.path, index * partBytes, partBytes);
      const md5 = md5Of(body);
      const { ETag = '' } = await bucket.request({
        kind: 'PUT',
        key,
        signal,
        send({ client, target, options }) {
          const input = { ...target, UploadId, PartNumber: part.PartNumber, ...carrying(body, md5, meters) };
          return client.send(new UploadPartCommand(input), options);
        },
      });
      part.ETag = ETag;
    }),
  );
  return parts;
}

async function uploadInParts(bucket: Bucket, write: Write, file: LocalFile): Promise<string | null> {
  const { key, signal } = write;
  const { UploadId } = await bucket.request({
    kind: 'POST',
    key,
    signal,
    send: ({ client, target, options }) =>
      client.send(new CreateMultipartUploadCommand({ ...target, Metadata: { [MD5_METADATA]: file.md5 } }), options),
  });
  let stamp: string | null = null;
  try {
    const MultipartUpload = { Parts: await uploadParts(bucket, write, file, UploadId) };
    stamp = await writeIfUnchanged(bucket, write, { kind: 'POST', md5: file.md5 }, (exchange, condition) => {
      const input = { ...exchange.target, ...condition, UploadId, MultipartUpload };
      return exchange.client.send(new CompleteMultipartUploadCommand(input), exchange.options);
    });
  } finally {
    if (stamp === null) await abandon(bucket, key, UploadId);
  }
  // Some stores list another ETag than the one that they answer a completed upload with.
  return stamp && ((await head(bucket, key, { signal }))?.stamp ?? null);
}

/** Tried once: a lifecycle rule is what clears the parts of a killed worker, too. */
function abandon(bucket: Bucket, key: string, UploadId: string | undefined): Promise<unknown> {
  return bucket.request<unknown>({
    kind: 'DELETE',
    key,
    send: ({ client, target }) => client.send(new AbortMultipartUploadCommand({ ...target, UploadId })),
    recover: () => null,
  });
}

/** Gives the new stamp, or null if the object is no longer the one that `write` replaces. */
export function upload(bucket: Bucket, write: Write, file: LocalFile): Promise<string | null> {
  if (file.body) return put(bucket, { ...write, isSmall: true }, file.body, file.md5);
  if (file.bytes > bucket.limits.partBytes) return uploadInParts(bucket, write, file);
  return withLargeBody(async () => put(bucket, write, await readRange(file.path, 0, file.bytes), file.md5));
}
