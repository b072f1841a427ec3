import { DocumentTitle } from '@starloom/ui';
import { useApi } from '../client/api.ts';
import { Loaded } from '../client/loaded.tsx';
import { useUrlState } from '../client/url-state.ts';
import { LineageScreen } from '../screens/lineage/lineage-screen.tsx';
import type { Lineage } from '../server/routes/lineage.ts';

export default function LineagePage() {
  const [{ search, group, asset, focus, depth }] = useUrlState();
  const lineage = useApi<Lineage>('/api/ui/lineage', { search, group, asset, focus, depth });
  return (
    <div className="lineage">
      <DocumentTitle title="Lineage" />
      <h1 className="visually-hidden">Lineage</h1>
      <Loaded query={lineage}>{(answer) => <LineageScreen {...answer} />}</Loaded>
    </div>
  );
}
