import type { OrchestratorSettings } from '@starloom/client';
import { acquireTemporal } from '@starloom/infra';
import { say } from '../output/terminal.ts';
import type { Defer } from './clean-up.ts';

export interface TemporalServer {
  /** Undefined for an outside server, which the standard `TEMPORAL_*` variables describe. */
  readonly localAddress: string | undefined;
  readonly uiUrl: string | null;
  release(): Promise<void>;
}

export function usesOutsideTemporal(): boolean {
  return Boolean(process.env.TEMPORAL_ADDRESS || process.env.TEMPORAL_PROFILE);
}

/** The outside server if one is named; otherwise the home's own, started if need be. Call it before loading the SDK. */
export async function useTemporal(home: string): Promise<TemporalServer> {
  if (usesOutsideTemporal()) {
    return { localAddress: undefined, uiUrl: process.env.STARLOOM_TEMPORAL_UI ?? null, release: async () => {} };
  }
  const { address, uiUrl, release } = await acquireTemporal(home, { notify: say });
  return { localAddress: address, uiUrl, release };
}

/** Temporal and a client of it, both given up at the command's end. The server boots while the SDK loads. */
export async function useOrchestrator(
  home: string,
  settings: Omit<OrchestratorSettings, 'localAddress'>,
  defer: Defer,
) {
  const [{ localAddress, uiUrl, release }, { createOrchestrator }] = await Promise.all([
    useTemporal(home),
    import('@starloom/client'),
  ]);
  defer(release);
  const orchestrator = createOrchestrator({ ...settings, localAddress });
  defer(() => orchestrator.close());
  return { orchestrator, uiUrl };
}
