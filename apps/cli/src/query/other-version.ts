import { resolveMoment, versionsAsOf } from '@starloom/engine/history';
import { type QueryScope, scopeWithVersions } from '@starloom/query';
import type { CommonFlags } from '../flags.ts';
import { homeOf, withCatalog } from '../home.ts';

/** A table that did not exist yet has no rows. */
export async function scopeAsOf(flags: CommonFlags, scope: QueryScope, when: string): Promise<QueryScope> {
  const { lake } = scope;
  const moment = await withCatalog(homeOf(flags), (catalog) => resolveMoment({ lake, catalog }, when));
  return scopeWithVersions(scope, (assets) => versionsAsOf(lake, assets, moment));
}
