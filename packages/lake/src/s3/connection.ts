import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { S3Client, type S3ClientConfig } from '@aws-sdk/client-s3';
import { defaultProvider } from '@aws-sdk/credential-provider-node';
import { proxyFor, StarloomError } from '@starloom/core';
import { HttpsProxyAgent } from 'https-proxy-agent';
import type { StoreSettings } from '../store.ts';
import { findKeys } from './credentials.ts';
import type { Limits } from './limits.ts';

const FIRST_REGION = 'us-east-1';

const UNSIGNED: S3ClientConfig = {
  credentials: { accessKeyId: 'anonymous', secretAccessKey: 'anonymous' },
  signer: { sign: async (request) => request },
};

export interface Connection {
  readonly client: S3Client;
  readonly region: string;
  /** Null for AWS itself. It has no user name or password. */
  readonly endpoint: string | null;
  /** Whose requests these are, in words for an error. Null if they are unsigned. */
  readonly identity: string | null;
}

function originOf(endpoint: string): string {
  if (/^https?:\/\//i.test(endpoint) && URL.canParse(endpoint)) return new URL(endpoint).origin;
  throw new StarloomError('usage', 'AWS_ENDPOINT_URL is not a web address. Write it as https://host:port.');
}

/** With no region anywhere the SDK asks a metadata address, so it is asked only if a profile may have one. */
async function configuredRegion(probe: S3Client): Promise<string> {
  const { AWS_REGION, AWS_DEFAULT_REGION, AWS_PROFILE, AWS_CONFIG_FILE } = process.env;
  const named = AWS_REGION || AWS_DEFAULT_REGION;
  if (named) return named;
  if (!AWS_PROFILE && !existsSync(AWS_CONFIG_FILE ?? join(homedir(), '.aws', 'config'))) return FIRST_REGION;
  return probe.config.region().catch(() => FIRST_REGION);
}

export interface Reconnection {
  readonly region?: string;
  /** Read the SDK's files again, which it otherwise reads once in a process. */
  readonly renewsCredentials?: boolean;
}

export async function connect(settings: StoreSettings, limits: Limits, again: Reconnection = {}): Promise<Connection> {
  // The bundled SDK supports Node 20, so its notice about later ones is only noise.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const found = settings.anonymous ? null : findKeys(settings.credentialsFile, process.env, process.cwd());
  const probe = new S3Client({});
  const configuredEndpoint = await probe.config.serviceConfiguredEndpoint?.();
  const endpoint = configuredEndpoint ? originOf(configuredEndpoint) : null;
  const region = again.region ?? (await configuredRegion(probe));
  const agent = { keepAlive: true, maxSockets: Number.POSITIVE_INFINITY };
  const proxy = proxyFor(new URL(endpoint ?? `https://s3.${region}.amazonaws.com`), process.env);
  const client = new S3Client({
    region,
    // The SDK would not retry a body that is cut off, and runs out of retries under steady faults. `Bucket` does both.
    maxAttempts: 1,
    // Spares preparing each request from scratch, but only for one that is sent with no options.
    cacheMiddleware: true,
    forcePathStyle: endpoint !== null,
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    expectContinueHeader: false,
    requestHandler: {
      connectionTimeout: limits.stallMs,
      socketTimeout: limits.stallMs,
      httpAgent: agent,
      httpsAgent: proxy ? new HttpsProxyAgent(proxy, agent) : agent,
    },
    ...(again.renewsCredentials && { credentials: defaultProvider({ ignoreCache: true }) }),
    ...(found && { credentials: { ...found.keys } }),
    ...(settings.anonymous && UNSIGNED),
  });
  const signedBy = found ? `the keys in ${found.file}` : "this environment's AWS credentials";
  return {
    client,
    region,
    endpoint,
    identity: settings.anonymous ? null : signedBy,
  };
}
