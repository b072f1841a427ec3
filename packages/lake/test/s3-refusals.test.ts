import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { hasOpenSsl, startServerBehindProxy } from '@starloom/infra/testing';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { S3Store } from '../src/s3/s3-store.ts';
import { refusal, tempFolder } from './support.ts';

const EMPTY_LISTING = '<ListBucketResult><Name>bucket</Name></ListBucketResult>';

afterEach(() => void vi.unstubAllEnvs());

/** Answers as S3 does, with the status and code that `refuse` gives for a request's session token. */
async function serve(refuse) {
  const tokens = [];
  const server = createServer(({ headers }, response) => {
    tokens.push(headers['x-amz-security-token']);
    const [status, code] = refuse(tokens.at(-1)) ?? [200];
    response.writeHead(status, { etag: '"1"' });
    response.end(code ? `<Error><Code>${code}</Code><Message>No</Message></Error>` : EMPTY_LISTING);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  vi.stubEnv('AWS_ENDPOINT_URL', `http://127.0.0.1:${server.address().port}`);
  vi.stubEnv('AWS_REGION', 'us-east-1');
  return tokens;
}

function keysFile() {
  const path = join(tempFolder(), 'credentials');
  const write = (token: string) =>
    writeFileSync(path, `[default]\naws_access_key_id=key\naws_secret_access_key=secret\naws_session_token=${token}\n`);
  write('old');
  return { path, write };
}

test.each([
  ['--credentials', (store) => store.list('')],
  ["the SDK's own file", (store) => store.list('')],
  ['--credentials', (store) => store.stat('a.json')],
])('an expired token is replaced from %s', async (where, request) => {
  let validToken = 'old';
  const tokens = await serve((token) => (token === validToken ? null : [400, 'ExpiredToken']));
  const { path, write } = keysFile();
  vi.stubEnv('AWS_SHARED_CREDENTIALS_FILE', path);
  vi.stubEnv('AWS_PROFILE', 'default');
  const credentialsFile = where === '--credentials' ? path : undefined;
  const store = new S3Store('s3://bucket', { cacheDirectory: tempFolder(), credentialsFile });
  await request(store);

  validToken = 'new';
  await expect(store.list('')).rejects.toMatchObject(refusal('usage', /ExpiredToken.*renew/));
  write('new');
  tokens.length = 0;
  await request(store);
  expect(tokens).toEqual(['old', 'new']);
});

test('an archived object is not blamed on permissions', async () => {
  await serve(() => [403, 'InvalidObjectState']);
  const store = new S3Store('s3://bucket', { cacheDirectory: tempFolder(), credentialsFile: keysFile().path });
  await expect(store.localPaths([{ key: 'a.json', bytes: 1, stamp: '1' }])).rejects.toMatchObject(
    refusal('data', /^Cannot read s3:\/\/bucket\/a.json: it is archived in Glacier.*restore-object/),
  );
});

test.runIf(hasOpenSsl())('requests go through HTTPS_PROXY, unless NO_PROXY names the store', async () => {
  const server = await startServerBehindProxy((_, response) => response.end(EMPTY_LISTING));
  onTestFinished(server.stop);
  for (const [name, value] of Object.entries({ ...server.env, AWS_ENDPOINT_URL: server.url, AWS_REGION: 'us-east-1' }))
    vi.stubEnv(name, value);
  const list = () => new S3Store('s3://bucket', { cacheDirectory: tempFolder(), anonymous: true }).list('');
  expect(await list()).toEqual([]);
  vi.stubEnv('NO_PROXY', '127.0.0.1');
  expect(await list()).toEqual([]);
  expect(server.tunnels).toEqual([new URL(server.url).host]);
});
