// The web server's routes over a lake and a catalog that the engine fills, all in this process.
import { describeAssets } from '@starloom/core';
import { openDirect } from '@starloom/engine/test-support/direct';
import { accessPolicy, createApp } from '@starloom/web/server';

export async function serve(assets, files = {}) {
  const direct = await openDirect(assets, files);
  const { catalog, lake, pipeline } = direct.workspace;
  await catalog.deployment.save({ name: 'shop', assets: describeAssets(pipeline), output: direct.lake, queries: [] });
  const services = { catalog, openLake: async () => lake, queries: { timeoutMs: 60_000, memoryBytes: 2 ** 28 } };
  const app = createApp(services, accessPolicy('::1', {}), direct.input);
  return { ...direct, app, get: async (path: string) => (await app.request(`/api${path}`)).json() };
}
