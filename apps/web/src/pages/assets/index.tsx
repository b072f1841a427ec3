import type { AssetSummary, Paged } from '@starloom/core';
import { ASSET_STATES, plural } from '@starloom/core/browser';
import { AssetsTable, ButtonLink, EmptyState, Page, Pager, Panel, SearchField, Select } from '@starloom/ui';
import { useApi, useNames } from '../../client/api.ts';
import { Loaded } from '../../client/loaded.tsx';
import { offsetOf, sortOf, sortText, useUrlState } from '../../client/url-state.ts';

const PAGE_SIZE = 50;

export default function AssetsPage() {
  const [params, change] = useUrlState();
  const { search = '', state, group, owner, tag } = params;
  const [offset, sort] = [offsetOf(params.offset), sortOf(params.sort ?? 'name')];
  const order = sort.descending ? 'desc' : 'asc';
  const query = { search, state, group, owner, tag, sort: sort.by, order, offset, limit: PAGE_SIZE };
  const assets = useApi<Paged<AssetSummary>>('/api/ui/assets', query);
  const names = useNames();
  const filter = (name: string, label: string, options: readonly string[] = []) =>
    options.length > 0 && (
      <Select
        label={label}
        any={`Any ${name}`}
        options={options}
        value={params[name] ?? ''}
        onChange={(value) => change({ [name]: value, offset: null })}
      />
    );

  return (
    <Page
      title="Assets"
      badge={
        assets.data && (
          <span className="muted" role="status">
            {plural(assets.data.total, 'asset')}
          </span>
        )
      }
      actions={
        <>
          <SearchField
            label="Find an asset"
            value={search}
            onChange={(text) => change({ search: text, offset: null })}
          />
          {filter('state', 'State', ASSET_STATES)}
          {filter('group', 'Group', names?.groups)}
          {filter('owner', 'Owner', names?.owners)}
          {filter('tag', 'Tag', names?.tags)}
        </>
      }
    >
      <Panel>
        <Loaded query={assets}>
          {({ items, total }) => (
            <>
              <AssetsTable
                assets={items}
                sort={sort}
                onSort={(next) => change({ sort: sortText(next), offset: null })}
                empty={
                  <EmptyState
                    title="No asset matches"
                    action={<ButtonLink href="/assets">Show all assets</ButtonLink>}
                  />
                }
              />
              <Pager offset={offset} pageSize={PAGE_SIZE} total={total} onOffset={(next) => change({ offset: next })} />
            </>
          )}
        </Loaded>
      </Panel>
    </Page>
  );
}
