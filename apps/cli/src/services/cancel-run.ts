import { isActive } from '@starloom/core';
import type { CommonFlags } from '../flags.ts';
import { homeOf, withCatalog } from '../home.ts';
import { inStateColor, print, printJson } from '../output/terminal.ts';
import { findRun } from './latest-run.ts';
import { useOrchestrator } from './temporal.ts';

export function cancelRun(flags: CommonFlags, runId: string | undefined): Promise<void> {
  const home = homeOf(flags);
  return withCatalog(home, async (catalog, defer) => {
    let run = await findRun(catalog, runId);
    const wasActive = isActive(run.status);
    if (wasActive) {
      const { orchestrator } = await useOrchestrator(home.home, { catalog }, defer);
      await orchestrator.cancel(run.id);
      run = await orchestrator.wait(run.id);
    }
    if (flags.json) printJson({ runId: run.id, status: run.status });
    else print(`Run ${run.id} ${wasActive ? 'has ended' : 'had already ended'}: ${inStateColor(run.status)}.`);
  });
}
