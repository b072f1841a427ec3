import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, relative } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import pLimit from 'p-limit';
import { findOnPath } from '../find-on-path.ts';
import { freePort, isListening } from '../ports.ts';
import { requireService } from './require-service.ts';

export const S3_ACCESS_KEY_ID = 'starloom-test';
export const S3_SECRET_ACCESS_KEY = 'not-a-real-secret/7fQ2+xLw9';

/** MinIO honours conditional PUTs, and rclone ignores them. */
export type S3ServerKind = 'minio' | 'rclone';

const PROGRAMS = {
  minio: { name: 'minio', install: 'conda install -c conda-forge minio-server' },
  rclone: { name: 'rclone', install: 'conda install -c conda-forge rclone' },
} as const;

const MINIO_SETTINGS = {
  MINIO_ROOT_USER: S3_ACCESS_KEY_ID,
  MINIO_ROOT_PASSWORD: S3_SECRET_ACCESS_KEY,
  MINIO_UPDATE: 'off',
  MINIO_BROWSER: 'off',
  // Writing past the system's cache makes each request several times slower.
  MINIO_API_ODIRECT: 'off',
  MINIO_FS_OSYNC: 'off',
};

export interface S3Server {
  readonly endpoint: string;
  /** Gives the `s3://` address of a new, empty bucket. */
  createBucket(): Promise<string>;
  put(uri: string, body: string | Buffer): Promise<void>;
  upload(directory: string, uri: string): Promise<void>;
  download(uri: string, directory: string): Promise<void>;
  stop(): Promise<void>;
}

/** For `describe.runIf`. */
export function hasS3(kind: S3ServerKind): boolean {
  const { name, install } = PROGRAMS[kind];
  return requireService(name, findOnPath(name) !== null, install);
}

/** The variables that point a process at a test server, and at nothing of the user's own. */
export function s3Env(endpoint: string): Record<string, string> {
  const nowhere = join(tmpdir(), 'starloom-no-aws-profile');
  return {
    AWS_ENDPOINT_URL: endpoint,
    AWS_ENDPOINT_URL_S3: endpoint,
    AWS_ACCESS_KEY_ID: S3_ACCESS_KEY_ID,
    AWS_SECRET_ACCESS_KEY: S3_SECRET_ACCESS_KEY,
    AWS_SESSION_TOKEN: '',
    AWS_PROFILE: '',
    AWS_REGION: '',
    AWS_DEFAULT_REGION: '',
    AWS_CONFIG_FILE: nowhere,
    AWS_SHARED_CREDENTIALS_FILE: nowhere,
    AWS_EC2_METADATA_DISABLED: 'true',
  };
}

function locate(uri: string): { Bucket: string; Key: string } {
  const [Bucket = '', ...names] = uri.slice('s3://'.length).split('/');
  return { Bucket, Key: names.join('/') };
}

/** A throwaway server on a free loopback port. rclone serves each folder of `directory` as a bucket, if it is given. */
export async function startS3(kind: S3ServerKind, directory?: string): Promise<S3Server> {
  const folder = directory ?? mkdtempSync(join(tmpdir(), 'starloom-s3-'));
  const port = await freePort();
  const keys = `${S3_ACCESS_KEY_ID},${S3_SECRET_ACCESS_KEY}`;
  const args =
    kind === 'minio'
      ? ['server', folder, '--quiet', '--address', `127.0.0.1:${port}`, '--certs-dir', join(folder, '.certs')]
      : ['serve', 's3', folder, '--addr', `127.0.0.1:${port}`, '--auth-key', keys, '--config', ''];
  const server = spawn(PROGRAMS[kind].name, args, { stdio: 'ignore', env: { ...process.env, ...MINIO_SETTINGS } });
  const exited = once(server, 'exit');
  const kill = () => server.kill('SIGKILL');
  process.once('exit', kill);

  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';
  const sdk = await import('@aws-sdk/client-s3');
  const endpoint = `http://127.0.0.1:${port}`;
  // MinIO listens before it can serve.
  const isReady = async () =>
    (await isListening(port)) && (kind !== 'minio' || (await fetch(`${endpoint}/minio/health/cluster`)).ok);
  while (!(await isReady())) {
    if (server.exitCode !== null) throw new Error(`${kind} exited with code ${server.exitCode}.`);
    await setTimeout(50);
  }
  const client = new sdk.S3Client({
    endpoint,
    region: 'us-east-1',
    forcePathStyle: true,
    credentials: { accessKeyId: S3_ACCESS_KEY_ID, secretAccessKey: S3_SECRET_ACCESS_KEY },
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
  });
  const limit = pLimit(16);
  const put = async (uri: string, Body: string | Buffer) => {
    await client.send(new sdk.PutObjectCommand({ ...locate(uri), Body }));
  };
  let buckets = 0;
  return {
    endpoint,
    put,
    async createBucket() {
      const Bucket = `bucket-${++buckets}`;
      await client.send(new sdk.CreateBucketCommand({ Bucket }));
      return `s3://${Bucket}`;
    },
    async upload(source, uri) {
      const files = readdirSync(source, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
      const paths = files.map((file) => join(file.parentPath, file.name));
      await limit.map(paths, (path) => put(`${uri}/${relative(source, path)}`, readFileSync(path)));
    },
    async download(uri, target) {
      const { Bucket, Key } = locate(`${uri}/`);
      for await (const page of sdk.paginateListObjectsV2({ client }, { Bucket, Prefix: Key })) {
        await limit.map(page.Contents ?? [], async (object) => {
          const { Body } = await client.send(new sdk.GetObjectCommand({ Bucket, Key: object.Key }));
          const path = join(target, object.Key?.slice(Key.length) ?? '');
          mkdirSync(dirname(path), { recursive: true });
          writeFileSync(path, (await Body?.transformToByteArray()) ?? '');
        });
      }
    },
    async stop() {
      client.destroy();
      process.off('exit', kill);
      kill();
      await exited;
      if (directory === undefined) rmSync(folder, { recursive: true, force: true });
    },
  };
}
