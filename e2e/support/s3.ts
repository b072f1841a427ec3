import { s3Env, startS3 } from '@starloom/infra/testing';
import { onTestFinished, vi } from 'vitest';

/** Starts an S3 server, and points this process at it until the test ends. */
export async function useS3(...settings: Parameters<typeof startS3>) {
  const server = await startS3(...settings);
  for (const [name, value] of Object.entries(s3Env(server.endpoint))) vi.stubEnv(name, value);
  onTestFinished(async () => {
    vi.unstubAllEnvs();
    await server.stop();
  });
  return server;
}
