import { once } from 'node:events';
import * as fs from 'node:fs';
import http2 from 'node:http2';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { findTemporal, freePort } from '../src/index.ts';
import { isServing } from '../src/temporal/is-serving.ts';
import { startServer, stopServer } from '../src/temporal/server.ts';

/** Starts the real server through a script that panics the first few times. */
async function startAfterPanics(panics, ports = null) {
  const folder = fs.mkdtempSync(join(tmpdir(), 'starloom-server-'));
  const program = join(folder, 'temporal');
  const script = `#!/bin/sh
    echo >> starts
    [ $(wc -l < starts) -gt ${panics} ] && exec '${await findTemporal(() => {})}' "$@"
    printf 'panic: assignment to entry in nil map\\n\\ngoroutine 1 [running]:\\nerrors.Wrap()\\n'
    exit 2`;
  fs.writeFileSync(program, script, { mode: 0o755 });
  const spawned = [];
  onTestFinished(async () => {
    await Promise.all(spawned.map(stopServer));
    fs.rmSync(folder, { recursive: true });
  });
  const outcome = await startServer({
    program,
    memory: join(folder, 'memory'),
    folder,
    ports,
    onSpawn: (server) => spawned.push(server),
  }).catch((error) => error);
  return { outcome, starts: spawned.length };
}

test('a server that panics while starting is started again', async () => {
  const { outcome } = await startAfterPanics(2);
  expect(outcome).toMatchObject({ ready: true });
  expect(await isServing(outcome.ports.grpc)).toBe(true);
});

test('one that always panics is given up on, and its new database is not blamed', async () => {
  const { outcome, starts } = await startAfterPanics(99);
  expect(starts).toBe(4);
  expect(outcome.message).toContain('did not start in 4 attempts: panic: assignment to entry in nil map\n');
  expect(outcome.message).toContain('another version of the Temporal CLI');
  expect(outcome.message).not.toContain('delete');
});

test('a port that another program holds is named as the cause', async () => {
  const holder = createServer().listen(0, '127.0.0.1');
  onTestFinished(() => void holder.close());
  await once(holder, 'listening');
  const { outcome } = await startAfterPanics(0, { grpc: holder.address().port, ui: await freePort() });
  expect(outcome.message).toContain('Another program holds its port');
});

test('a server that listens and is not healthy yet is not taken for ready', async () => {
  const unhealthy = { ':status': 200, 'grpc-status': '14', 'grpc-message': 'Frontend is not healthy yet' };
  const server = http2.createServer().on('stream', (stream) => stream.respond(unhealthy, { endStream: true }));
  onTestFinished(() => void server.close());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  expect([await isServing(server.address().port), await isServing(await freePort())]).toEqual([false, false]);
});
