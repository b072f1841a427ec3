import { fileURLToPath } from 'node:url';
import { type Lake, openLake, type StoreSettings } from '@starloom/lake';
import { accessPolicy, createApp, listen } from '@starloom/web/server';
import type { WebAddress } from '../command-flags.ts';
import { type Home, openCatalogToWrite } from '../home.ts';
import type { Defer } from '../services/clean-up.ts';
import { useOrchestrator } from '../services/temporal.ts';
import { querySettings } from './query-settings.ts';
import { webhookSecrets } from './webhook-secrets.ts';

export interface WebSettings extends Home {
  readonly configFile: string | null;
  readonly store: StoreSettings;
}

/** This module is bundled into `dist/chunks`, beside the folder of pages. */
const PAGES_DIRECTORY = fileURLToPath(new URL('../web', import.meta.url));

/** Serves the UI from this process, and gives its address. */
export async function serveWeb(settings: WebSettings, { host, port }: WebAddress, defer: Defer): Promise<string> {
  const policy = accessPolicy(host, process.env);
  const queries = querySettings(process.env);
  const catalog = await openCatalogToWrite(settings);
  defer(() => catalog.close());

  const taskQueue = process.env.STARLOOM_TASK_QUEUE || undefined;
  const { orchestrator, uiUrl } = await useOrchestrator(settings.home, { catalog, taskQueue }, defer);

  // A lake remembers the manifests it has read, so it is kept until the workers write to another.
  let lake: { readonly uri: string; readonly opened: Lake } | undefined;
  async function currentLake(uri: string): Promise<Lake> {
    if (lake?.uri !== uri) lake = { uri, opened: await openLake(uri, settings.store) };
    return lake.opened;
  }

  const namespace = encodeURIComponent(orchestrator.client.options.namespace);
  const temporalUi = uiUrl ? `${uiUrl.replace(/\/+$/, '')}/namespaces/${namespace}` : null;
  const app = createApp(
    {
      catalog,
      orchestrator,
      openLake: currentLake,
      webhookSecret: webhookSecrets(settings.configFile),
      queries,
      temporalUi,
    },
    policy,
    PAGES_DIRECTORY,
  );
  const server = await listen(app, host, port);
  defer(() => server.stop());
  return server.url;
}
