import { createHash } from 'node:crypto';
import { PutObjectCommand } from '@aws-sdk/client-s3';
import { currentMeters } from '../traffic.ts';
import type { Bucket, Exchange } from './bucket.ts';
import { isMissingKey } from './faults.ts';
import { head, MD5_METADATA, type ReadOptions, stampOfTag } from './read.ts';

export interface Write extends ReadOptions {
  readonly key: string;
  /** The stamp that the object must still have; null if there must be none; undefined if it does not matter. */
  readonly replaces: string | null | undefined;
}

export interface Condition {
  readonly IfMatch?: string;
  readonly IfNoneMatch?: string;
}

export function md5Of(body: Buffer): string {
  return createHash('md5').update(body).digest('hex');
}

/** The fields of a request that carries `body`, which is counted as sent. */
export function carrying(body: Buffer, md5: string, meters: ReturnType<typeof currentMeters>) {
  for (const meter of meters) meter.bytesWritten += body.length;
  return { Body: body, ContentMD5: Buffer.from(md5, 'hex').toString('base64') };
}

/** Gives the new stamp, or null if the object is no longer the one that `write` replaces. */
export async function writeIfUnchanged(
  bucket: Bucket,
  { replaces, ...write }: Write,
  content: { readonly kind: 'PUT' | 'POST'; readonly md5: string },
  send: (exchange: Exchange, condition: Condition) => Promise<{ readonly ETag?: string | undefined }>,
): Promise<string | null> {
  const form = replaces === undefined ? 'none' : replaces === null ? bucket.ifNoneMatch : bucket.ifMatch;
  const tag = form === 'bare' ? `${replaces}` : `"${replaces}"`;
  const condition = form === 'none' ? {} : replaces === null ? { IfNoneMatch: '*' } : { IfMatch: tag };
  const outcome = await bucket.request<{ readonly ETag?: string | undefined } | 'refused' | 'unsupported'>({
    ...write,
    kind: content.kind,
    send: (exchange) => send(exchange, condition),
    recover(fault) {
      // A 404 is a refusal only where something had to be there: the object to replace, or an upload's parts.
      const isGone = isMissingKey(fault) && (typeof replaces === 'string' || content.kind === 'POST');
      if (fault.status === 412 || isGone) return 'refused';
      return fault.status === 501 && form !== 'none' ? 'unsupported' : undefined;
    },
  });
  const again = () => writeIfUnchanged(bucket, { replaces, ...write }, content, send);
  if (outcome === 'unsupported') {
    bucket[replaces === null ? 'ifNoneMatch' : 'ifMatch'] = 'none';
    return again();
  }
  if (outcome !== 'refused') return stampOfTag(outcome.ETag, bucket);
  // When the answer to a write is lost, its retry is refused because of that very write.
  const found = await head(bucket, write.key, { signal: write.signal, urgent: write.urgent });
  if (found?.md5 === content.md5) return found.stamp;
  if (form === 'none' || found === null || found.stamp !== replaces) return null;
  // The store has refused the right ETag. Ceph and Spaces take it only without its quotes.
  if (bucket.ifMatch === form) bucket.ifMatch = form === 'standard' ? 'bare' : 'none';
  return again();
}

export function put(bucket: Bucket, write: Write, body: Buffer, md5 = md5Of(body)): Promise<string | null> {
  const meters = currentMeters();
  return writeIfUnchanged(bucket, write, { kind: 'PUT', md5 }, ({ client, target, options }, condition) => {
    const object = { ...target, ...condition, ...carrying(body, md5, meters), Metadata: { [MD5_METADATA]: md5 } };
    return client.send(new PutObjectCommand(object), options);
  });
}
