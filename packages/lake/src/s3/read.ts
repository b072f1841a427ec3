import { Readable } from 'node:stream';
import { GetObjectCommand, HeadObjectCommand, ListObjectsV2Command } from '@aws-sdk/client-s3';
import { compareText, StarloomError } from '@starloom/core';
import { nonce } from '../nonce.ts';
import type { StoredObject } from '../store.ts';
import { currentMeters } from '../traffic.ts';
import type { Bucket, Request } from './bucket.ts';
import { type Fault, isMissingKey } from './faults.ts';

/** The name under which an upload's MD5 is kept with it, since an ETag need not be one. */
export const MD5_METADATA = 'starloom-md5';

export type ReadOptions = Pick<Request<unknown>, 'signal' | 'urgent' | 'isSmall'>;

export function stampOfTag(etag: string | undefined, bucket: Bucket): string {
  if (etag) return etag.replace(/^W\/|"/g, '');
  throw new StarloomError('usage', `${bucket.uri} gives no ETags, so changes cannot be told. Use another store.`);
}

/** rclone shows an object without an ETag while it is written or deleted. That gets a stamp that matches no other. */
function stampAsRead(etag: string | undefined, bucket: Bucket): string {
  return bucket.needsTagsToRead || /\w/.test(etag ?? '') ? stampOfTag(etag, bucket) : `untagged-${nonce()}`;
}

const nullIfMissing = (fault: Fault) => (isMissingKey(fault) ? null : undefined);

export interface Listing {
  readonly objects: StoredObject[];
  /** Only when `shallow`. Each ends in `/`. */
  readonly folders: string[];
}

/** Includes the empty objects, with keys that end in `/`, by which consoles show folders. */
export async function listKeys(
  bucket: Bucket,
  prefix: string,
  { shallow, afterKey }: { readonly shallow?: boolean; readonly afterKey?: string } = {},
): Promise<Listing> {
  const listing: Listing = { objects: [], folders: [] };
  let token: string | undefined;
  do {
    const page = await bucket.request({
      kind: 'LIST',
      key: prefix,
      send: ({ client, target, options }) => {
        const range = {
          Prefix: target.Key,
          ContinuationToken: token,
          Delimiter: shallow ? '/' : undefined,
          StartAfter: afterKey && token === undefined ? bucket.prefix + afterKey : undefined,
        };
        return client.send(new ListObjectsV2Command({ Bucket: target.Bucket, ...range }), options);
      },
    });
    // Any web server answers 200, and its page would pass for an empty bucket.
    if (page.Name === undefined || (page.IsTruncated && !page.NextContinuationToken)) {
      throw new StarloomError('usage', `${bucket.uri} did not list its keys as S3 does. Check AWS_ENDPOINT_URL.`);
    }
    for (const { Key = '', Size = 0, ETag } of page.Contents ?? []) {
      const stamp = Key.endsWith('/') ? '' : stampAsRead(ETag, bucket);
      listing.objects.push({ key: Key.slice(bucket.prefix.length), bytes: Size, stamp });
    }
    for (const { Prefix = '' } of page.CommonPrefixes ?? []) listing.folders.push(Prefix.slice(bucket.prefix.length));
    token = page.IsTruncated ? page.NextContinuationToken : undefined;
  } while (token !== undefined);
  listing.objects.sort((a, b) => compareText(a.key, b.key));
  return listing;
}

export interface Head extends StoredObject {
  readonly md5: string | undefined;
}

export function head(bucket: Bucket, key: string, readOptions: ReadOptions = {}): Promise<Head | null> {
  return bucket.request<Head | null>({
    kind: 'HEAD',
    key,
    ...readOptions,
    async send({ client, target, options }) {
      const { ContentLength = 0, ETag, Metadata } = await client.send(new HeadObjectCommand(target), options);
      return { key, bytes: ContentLength, stamp: stampAsRead(ETag, bucket), md5: Metadata?.[MD5_METADATA] };
    },
    recover: nullIfMissing,
  });
}

export interface Download {
  readonly stamp: string;
  /** Throws if the body ends early. */
  readonly chunks: AsyncIterable<Buffer>;
}

/** Null if there is no such key. `consume` is run again if the body is cut off. */
export function get<T>(
  bucket: Bucket,
  key: string,
  readOptions: ReadOptions,
  consume: (download: Download) => Promise<T>,
): Promise<T | null> {
  const meters = currentMeters();
  async function* counted(body: Readable, expectedBytes: number | undefined): AsyncIterable<Buffer> {
    let bytes = 0;
    for await (const chunk of body) {
      bytes += chunk.length;
      for (const meter of meters) meter.bytesRead += chunk.length;
      yield chunk;
    }
    if (bytes < (expectedBytes ?? 0)) throw new Error(`the body ended after ${bytes} of ${expectedBytes} bytes`);
  }
  return bucket.request<T | null>({
    kind: 'GET',
    key,
    ...readOptions,
    async send({ client, target, options }) {
      const { Body, ETag, ContentLength } = await client.send(new GetObjectCommand(target), options);
      if (!(Body instanceof Readable)) throw new Error('the answer had no body');
      try {
        return await consume({ stamp: stampAsRead(ETag, bucket), chunks: counted(Body, ContentLength) });
      } finally {
        Body.destroy();
      }
    },
    recover: nullIfMissing,
  });
}
