import type { Workspace } from '@starloom/engine';
import type { CommonFlags } from '../flags.ts';
import { openCatalogToRead } from '../home.ts';
import { withCleanUp } from '../services/clean-up.ts';
import { openWorkspace } from '../services/workspace.ts';
import { resolveSettings } from '../settings.ts';

/** For the commands that work on the lake's logs. None of them starts Temporal. */
export function withWorkspace<Result>(
  flags: CommonFlags,
  work: (workspace: Workspace) => Promise<Result>,
  openCatalog = openCatalogToRead,
): Promise<Result> {
  return withCleanUp(async (defer) => {
    const settings = await resolveSettings(flags, 'fallback');
    const catalog = await openCatalog(settings);
    defer(() => catalog.close());
    return work(await openWorkspace(settings, catalog));
  });
}
