import { CopyObjectCommand } from '@aws-sdk/client-s3';
import type { StoredFile } from '@starloom/core';
import type { Bucket } from './bucket.ts';
import { isWorthRetrying } from './faults.ts';
import { head } from './read.ts';

const MAX_COPY_BYTES = 5 * 2 ** 30;

/**
 * Has the store copy a large object, and gives the copy's stamp. Null if the object is to be uploaded instead: it is too
 * large, the store refuses, or it is small. An upload has the advantage that stores honour its condition.
 */
export async function copyObject(
  bucket: Bucket,
  from: StoredFile,
  key: string,
  signal: AbortSignal,
): Promise<string | null> {
  if (from.bytes <= bucket.limits.partBytes || from.bytes > MAX_COPY_BYTES) return null;
  const CopySource = `${bucket.name}/${bucket.prefix}${from.key}`.split('/').map(encodeURIComponent).join('/');
  const isCopied = await bucket.request({
    kind: 'PUT',
    key,
    signal,
    send: ({ client, target, options }) =>
      client.send(new CopyObjectCommand({ ...target, CopySource }), options).then(() => true),
    recover: (fault) => (isWorthRetrying(fault) ? undefined : false),
  });
  // Some stores list another ETag than the one that they answer a copy with.
  return isCopied ? ((await head(bucket, key, { signal }))?.stamp ?? null) : null;
}
