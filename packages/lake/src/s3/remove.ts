import { DeleteObjectCommand, DeleteObjectsCommand } from '@aws-sdk/client-s3';
import { inGroups } from '@starloom/core';
import type { Bucket } from './bucket.ts';
import { isMissingKey, isWorthRetrying } from './faults.ts';

const KEYS_A_BATCH = 1000;

/** Gives the keys that are left: all of them, on a store that refuses batches. */
function removeBatch(bucket: Bucket, keys: readonly string[], signal: AbortSignal): Promise<readonly string[]> {
  return bucket.request<readonly string[]>({
    kind: 'DELETE',
    key: keys[0] ?? '',
    signal,
    async send({ client, target, options }) {
      const Delete = { Quiet: true, Objects: keys.map((key) => ({ Key: bucket.prefix + key })) };
      const { Errors = [] } = await client.send(new DeleteObjectsCommand({ Bucket: target.Bucket, Delete }), options);
      return Errors.map(({ Key = '' }) => Key.slice(bucket.prefix.length));
    },
    recover: (fault) => (isWorthRetrying(fault) ? undefined : keys),
  });
}

/** A key that a batch could not delete is tried alone, which also gives its fault the usual retries and words. */
export async function removeKeys(
  bucket: Bucket,
  keys: readonly string[],
  outerSignal: AbortSignal | undefined,
): Promise<void> {
  const left: string[] = [];
  await bucket.each(inGroups(keys, KEYS_A_BATCH), outerSignal, async (batch, signal) => {
    left.push(...(batch.length > 1 ? await removeBatch(bucket, batch, signal) : batch));
  });
  await bucket.each(left, outerSignal, async (key, signal) => {
    await bucket.request<unknown>({
      kind: 'DELETE',
      key,
      signal,
      send: ({ client, target, options }) => client.send(new DeleteObjectCommand(target), options),
      recover: (fault) => (isMissingKey(fault) ? null : undefined),
    });
  });
}
