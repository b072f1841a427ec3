import { once } from 'node:events';
import { operationsOf } from '@starloom/core';
import type { WebAddress } from '../command-flags.ts';
import type { CommonFlags } from '../flags.ts';
import { homeOf, openCatalogToWrite } from '../home.ts';
import { printJson, say, warn } from '../output/terminal.ts';
import { withCleanUp } from '../services/clean-up.ts';
import { interruptSignal } from '../services/interrupt.ts';
import { configFileOf, storeSettings } from '../settings.ts';
import { serveWeb } from './serve-web.ts';

/** The config gives only the webhooks' secrets: the pipeline, the input and the output are those that the workers put in the catalog. */
export function runWeb(flags: CommonFlags & WebAddress): Promise<void> {
  return withCleanUp(async (defer) => {
    const interrupt = interruptSignal(defer);
    const interrupted = once(interrupt, 'abort');
    const operations = operationsOf({ assets: [] }, process.env);
    const url = await serveWeb(
      { ...homeOf(flags), configFile: configFileOf(flags), store: storeSettings(flags) },
      flags,
      defer,
    );
    if (flags.json) printJson({ url });
    say(`The web UI is at ${url}`);
    // It outlives the workers, so it can tell that none is left.
    if (operations.receivers.length > 0) {
      const catalog = await openCatalogToWrite(homeOf(flags));
      defer(() => catalog.close());
      await (await import('@starloom/engine/watch')).watchForProblems(catalog, () => operations, warn, interrupt);
    }
    await interrupted;
  });
}
