import { type ErrorType, errorCode, messageOf, StarloomError } from '@starloom/core';
import * as z from 'zod';
import type { Connection } from './connection.ts';

export type RequestKind = 'LIST' | 'HEAD' | 'GET' | 'PUT' | 'POST' | 'DELETE';

const answerSchema = z.object({
  $metadata: z.object({ httpStatusCode: z.number() }),
  $response: z.object({ headers: z.record(z.string(), z.string()) }).optional(),
  Region: z.string().optional(),
});

export interface Fault {
  /** Null if no answer came. */
  readonly status: number | null;
  readonly code: string;
  readonly message: string;
  /** Where the store says that the bucket is. */
  readonly region: string | null;
}

/** Takes only what is safe to show: the SDK's error holds the request, with its session token. */
export function faultOf(error: unknown): Fault {
  const answer = answerSchema.safeParse(error).data;
  return {
    status: answer?.$metadata.httpStatusCode ?? null,
    code: errorCode(error) ?? (error instanceof Error ? error.name : 'Error'),
    message: messageOf(error).split('\n')[0] ?? '',
    region: answer?.$response?.headers['x-amz-bucket-region'] ?? answer?.Region ?? null,
  };
}

const PASSING_CODES = ['RequestTimeout', 'RequestTimeTooSkewed', 'BadDigest', 'IncompleteBody', 'SlowDown'];
const BAD_KEY_CODES = ['InvalidAccessKeyId', 'SignatureDoesNotMatch', 'InvalidToken', 'ExpiredToken'];
const NO_CREDENTIALS = /^(Credentials|Token)ProviderError$/;
const BAD_CERTIFICATE = /CERT|^UNABLE_TO_VERIFY/;
const STORE_IS_FULL = /Quota|StorageFull/;

export function isWorthRetrying({ status, code }: Fault): boolean {
  if (NO_CREDENTIALS.test(code) || BAD_CERTIFICATE.test(code) || STORE_IS_FULL.test(code)) return false;
  // A good status with an error means that the body was cut off.
  if (status === null || status < 300 || PASSING_CODES.includes(code)) return true;
  return [408, 409, 429].includes(status) || (status >= 500 && status !== 501 && status !== 507);
}

/** The answer to a HEAD has no body, and so no code. */
export function mayHaveExpired({ status, code }: Fault, kind: RequestKind): boolean {
  return code === 'ExpiredToken' || code === 'TokenRefreshRequired' || (kind === 'HEAD' && status === 400);
}

export function isMissingKey({ status, code }: Fault): boolean {
  return status === 404 && code !== 'NoSuchBucket';
}

const PERMISSIONS: Readonly<Record<RequestKind, readonly [verb: string, action: string]>> = {
  LIST: ['list', 's3:ListBucket'],
  HEAD: ['read', 's3:GetObject and s3:ListBucket'],
  GET: ['read', 's3:GetObject and s3:ListBucket'],
  PUT: ['write', 's3:PutObject'],
  POST: ['write', 's3:PutObject'],
  DELETE: ['delete', 's3:DeleteObject'],
};

function deniedAdvice(code: string, kind: RequestKind, bucket: string, identity: string | null): string {
  if (identity === null) return `the bucket ${bucket} is not public. Leave out --anonymous, and give credentials.`;
  if (BAD_KEY_CODES.includes(code)) return `the bucket ${bucket} refused ${identity} (${code}). Correct or renew them.`;
  return `the bucket ${bucket} denied access (${code}). Allow ${PERMISSIONS[kind][1]} there for ${identity}.`;
}

export function explainFault(
  fault: Fault,
  request: { readonly kind: RequestKind; readonly bucket: string; readonly uri: string; readonly attempts: number },
  { endpoint, identity }: Connection,
): StarloomError {
  const { status, code, message } = fault;
  const { kind, bucket, uri, attempts } = request;
  const store = endpoint ?? 'AWS';
  const explained = (type: ErrorType, cause: string, waitsFor?: 'S3') =>
    new StarloomError(type, `Cannot ${PERMISSIONS[kind][0]} ${uri}: ${cause}`, { waitsFor });

  if (isWorthRetrying(fault)) {
    const cause = status === null || status < 300 ? message || code : `${status} ${code}`;
    const isOutage = status === null || status < 300 || status === 408 || status === 429 || status >= 500;
    const advice = `${attempts} tries at ${store} failed (${cause}). Check the network and S3.`;
    return explained('transient', advice, isOutage ? 'S3' : undefined);
  }
  if (NO_CREDENTIALS.test(code)) {
    return explained(
      'usage',
      `there are no credentials for the bucket ${bucket} (${message}). Set AWS_ACCESS_KEY_ID and ` +
        'AWS_SECRET_ACCESS_KEY, name a dl.cfg with --credentials, or read public input with --anonymous.',
    );
  }
  if (BAD_CERTIFICATE.test(code)) {
    return explained('usage', `${store} is not trusted (${message}). Name its authority in NODE_EXTRA_CA_CERTS.`);
  }
  if (code === 'NoSuchBucket') {
    return explained('usage', `the bucket ${bucket} does not exist at ${store}. Check its name, or create it.`);
  }
  if (code === 'InvalidObjectState') {
    return explained(
      'data',
      'it is archived in Glacier, or in an archive tier. Restore it with `aws s3api restore-object` and retry, and keep lifecycle rules away from files that are still read.',
    );
  }
  if (status === 507 || STORE_IS_FULL.test(code)) {
    return explained('resource', `the bucket ${bucket} is full (${code}). Free some space and retry.`);
  }
  // Some stores call a request without a signature malformed.
  if (status === 401 || status === 403 || (status === 400 && identity === null) || BAD_KEY_CODES.includes(code)) {
    return explained('usage', deniedAdvice(code, kind, bucket, identity));
  }
  return explained('usage', `${store} answered ${status} ${code} (${message}). Check AWS_ENDPOINT_URL and AWS_REGION.`);
}
