import { once } from 'node:events';
import type { WebAddress } from '../command-flags.ts';
import type { CommonFlags } from '../flags.ts';
import { homeOf } from '../home.ts';
import { printJson, say } from '../output/terminal.ts';
import { withCleanUp } from '../services/clean-up.ts';
import { interruptSignal } from '../services/interrupt.ts';
import { storeSettings } from '../settings.ts';
import { serveWeb } from './serve-web.ts';

/** It loads no config: the pipeline, the input and the output are those that the workers put in the catalog. */
export function runWeb(flags: CommonFlags & WebAddress): Promise<void> {
  return withCleanUp(async (defer) => {
    const interrupted = once(interruptSignal(defer), 'abort');
    const url = await serveWeb({ ...homeOf(flags), store: storeSettings(flags) }, flags, defer);
    if (flags.json) printJson({ url });
    say(`The web UI is at ${url}`);
    await interrupted;
  });
}
