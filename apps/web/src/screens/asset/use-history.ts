import type { Paged } from '@starloom/core';
import { assetPath, formatRelative } from '@starloom/ui';
import { useApi, useStatus } from '../../client/api.ts';
import type { HistoryEntry } from '../../server/routes/versions.ts';
import type { TabProps } from './tab.ts';

const MOST_IN_A_MENU = 1000;

/** The kept versions, newest first. */
export function useHistory({ asset, version }: TabProps, offset = 0, limit = MOST_IN_A_MENU) {
  // A version goes by its run's id once that run has ended.
  const settled = `${version} ${useStatus().data?.activeRuns ?? 0}`;
  return useApi<Paged<HistoryEntry>>(`/api${assetPath(asset.name)}/history`, { offset, limit }, { version: settled });
}

/** Choices for a menu of versions. `chosen` is among them even if it is a time or an old run from a link. */
export function versionOptions(versions: readonly HistoryEntry[], chosen: string) {
  const options = versions
    .filter(({ thinned }) => !thinned)
    .map(({ asOf, version, at }) => ({
      value: asOf,
      label: `v${version}, ${formatRelative(at, Date.now())}`,
    }));
  return chosen === '' || options.some(({ value }) => value === chosen)
    ? options
    : [...options, { value: chosen, label: chosen }];
}
