import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import {
  failOneIn,
  hasS3,
  S3_ACCESS_KEY_ID,
  S3_SECRET_ACCESS_KEY,
  type S3Proxy,
  type S3Server,
  s3Env,
  startS3,
  startS3Proxy,
} from '@starloom/infra/testing';
import { writeSample } from '@starloom/sparkify/sample';
import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { type CommandSettings, starloom, starloomRun, temporaryFolder } from './support/cli.ts';
import { filesBelow, lakeDifferences } from './support/reference.ts';

// The tests follow one lake, in order. rclone checks signatures, and ignores conditional PUTs.
describe.runIf(hasS3('rclone'))('from S3 to S3', () => {
  const cwd = temporaryFolder(afterAll);
  const [input, copy] = [join(cwd, 'input'), join(cwd, 'copy')];
  let server: S3Server;
  let proxy: S3Proxy;
  let raw: string;
  let lake: string;
  let settings: CommandSettings;
  let places: string[];

  beforeAll(async () => {
    await writeSample(input, { songs: 70, events: 1500, days: 6, start: '2018-11-28' });
    server = await startS3('rclone');
    proxy = await startS3Proxy(server.endpoint);
    [raw, lake] = [`${await server.createBucket()}/raw`, `${await server.createBucket()}/lake`];
    await server.upload(input, raw);
    const keys = `\ufeff[AWS]\r\nKEY='${S3_ACCESS_KEY_ID}'\r\nSECRET='${S3_SECRET_ACCESS_KEY}'\r\n`;
    writeFileSync(join(cwd, 'dl.cfg'), keys);
    settings = { cwd, env: { ...s3Env(proxy.endpoint), AWS_ACCESS_KEY_ID: '', AWS_SECRET_ACCESS_KEY: '' } };
    places = ['--input', `${raw.replace('s3', 's3a')}/`, '--output_path', lake.replace('s3', 's3n')];
  });
  beforeEach(() => {
    proxy.rule = () => undefined;
    proxy.requests.length = 0;
  });
  afterAll(async () => {
    await proxy.stop();
    await server.stop();
  });

  const sent = (verb, below) =>
    proxy.requests.filter(({ method, path }) => method === verb && `s3:/${path}`.startsWith(`${below}/`));
  async function differences() {
    rmSync(copy, { recursive: true, force: true });
    await server.download(lake, copy);
    return lakeDifferences(input, copy);
  }

  it('builds the right lake while one request in ten fails or is cut off', async () => {
    proxy.rule = failOneIn(10);
    expect((await starloomRun(['run', ...places], settings)).code).toBe(0);
    expect(await differences()).toEqual([]);
    expect(sent('GET', raw).length).toBeGreaterThan(filesBelow(input).length);
  });

  it('only lists when nothing has changed', async () => {
    expect(await starloomRun(['run', ...places], settings)).toMatchObject({ code: 0, built: [] });
    const others = proxy.requests.filter(({ query }) => !query.has('list-type'));
    expect(others.map(({ method, path }) => `${method} ${path}`)).toEqual([]);
  });

  it('fetches one new song and writes one new Hive file, and repairs one that was overwritten late', async () => {
    const song = JSON.parse(readFileSync(filesBelow(join(input, 'song_data'))[0], 'utf8'));
    const text = JSON.stringify({ ...song, song_id: 'SONEW', title: 'Brand New', year: 1901 });
    writeFileSync(join(input, 'song_data/new.json'), text);
    await server.put(`${raw}/song_data/new.json`, text);
    const [november, december] = filesBelow(join(copy, 'time'));
    await server.put(`${lake}/${relative(copy, november)}`, readFileSync(december));

    const { code, run } = await starloomRun(['run', ...places], settings);
    expect(code).toBe(0);
    expect(run.steps).toContainEqual(
      expect.objectContaining({ asset: 'time', reason: expect.stringContaining('changed in the lake') }),
    );
    expect(sent('GET', raw)).toHaveLength(1);
    expect(sent('PUT', `${lake}/songs`)).toHaveLength(1);
    expect(await differences()).toEqual([]);
  });

  it.each([
    [['--output', 's3://absent/lake'], 'the bucket absent does not exist'],
    [['--credentials', 'other.cfg'], 'other.cfg: there is no such file'],
    [['--anonymous'], 'is not public'],
  ])('exits 2 at once on %j', async (flags, message) => {
    const result = await starloom(['run', '--input', raw, '--output', lake, ...flags], settings);
    expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
  });
});
