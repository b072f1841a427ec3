import { join } from 'node:path';
import { createTemporalClient, temporalConfig } from '@starloom/client';
import { acquireTemporal } from '@starloom/infra';
import { s3Env, startPostgres, startRelay, startS3, startS3Proxy, startTemporalGateway } from '@starloom/infra/testing';
import { vi } from 'vitest';
import { type RunningCommand, startStarloom } from './cli.ts';

export const DATABASE_PASSWORD = 'not-a-real-password';
export const TEMPORAL_API_KEY = 'not-a-real-api-key';
const NAMESPACE = 'analytics';

export function eventually<T>(check: () => T | Promise<T>) {
  return vi.waitUntil(check, { timeout: 120_000, interval: 50 });
}

export type Cluster = Awaited<ReturnType<typeof startCluster>>;

/**
 * Temporal behind TLS and an API key, Postgres and S3, and commands that share nothing else: each has its own home,
 * and each worker its own proxy to S3.
 */
export async function startCluster(folder: string) {
  const [temporal, postgres, s3] = await Promise.all([
    acquireTemporal(join(folder, 'temporal'), { notify: () => {} }),
    startPostgres(),
    startS3('minio'),
  ]);
  const bucket = await s3.createBucket();
  const client = createTemporalClient({ ...temporalConfig(temporal.address), namespace: NAMESPACE });
  await client.workflowService.registerNamespace({
    namespace: NAMESPACE,
    workflowExecutionRetentionPeriod: { seconds: 86_400 },
  });
  const gateway = await startTemporalGateway(temporal.address, TEMPORAL_API_KEY, folder);
  const database = new URL(await postgres.createDatabase());
  const catalogRelay = await startRelay(Number(database.port));
  const shared = {
    ...gateway.env,
    TEMPORAL_NAMESPACE: NAMESPACE,
    STARLOOM_CATALOG: `postgres://postgres:${DATABASE_PASSWORD}@127.0.0.1:${catalogRelay.port}${database.pathname}`,
    STARLOOM_INPUT: `${bucket}/raw`,
    STARLOOM_OUTPUT: `${bucket}/lake`,
  };
  const commands: RunningCommand[] = [];
  const proxies = [];

  function start(args: string[], changes = {}) {
    const env = { ...shared, ...s3Env(s3.endpoint), STARLOOM_HOME: `home-${commands.length}`, ...changes };
    const command = startStarloom(args, { cwd: folder, env });
    commands.push(command);
    return command;
  }

  async function startWorker(rule?, ...flags: string[]) {
    const proxy = await startS3Proxy(s3.endpoint, rule);
    proxies.push(proxy);
    const command = start(['worker', '--port', '0', ...flags], s3Env(proxy.endpoint));
    const logged = (message: string) =>
      command.output.stdout
        .split('\n')
        .slice(0, -1)
        .map((line) => JSON.parse(line))
        .filter((entry) => entry.message === message);
    const started = await eventually(() => logged('Worker started')[0] ?? command.child.exitCode !== null);
    if (started === true) throw new Error(`The worker did not start:\n${command.output.stderr}`);
    return { ...command, proxy, logged, get: (path: string) => fetch(`http://127.0.0.1:${started.port}${path}`) };
  }

  async function stop() {
    for (const { child } of commands) child.kill('SIGKILL');
    await Promise.all([...commands.map(({ done }) => done), ...proxies.map((proxy) => proxy.stop())]);
    gateway.stop();
    catalogRelay.stop();
    await client.connection.close();
    await Promise.all([temporal.release(), postgres.stop(), s3.stop()]);
  }

  return { shared, s3, gateway, catalogRelay, temporal: client, commands, start, startWorker, stop };
}
