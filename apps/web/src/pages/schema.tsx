import { plural } from '@starloom/core/browser';
import { DocumentTitle, EmptyState, Select, StarDiagram } from '@starloom/ui';
import { Network } from 'lucide-react';
import { useApi } from '../client/api.ts';
import { Loaded } from '../client/loaded.tsx';
import { useUrlState } from '../client/url-state.ts';
import type { Star } from '../server/routes/schema.ts';

export default function SchemaPage() {
  const [params, change] = useUrlState();
  const star = useApi<Star>('/api/ui/schema', { fact: params.fact });
  return (
    <div className="lineage">
      <DocumentTitle title="Schema" />
      <h1 className="visually-hidden">Schema</h1>
      <Loaded query={star}>
        {({ facts, fact, dimensions }) =>
          fact ? (
            <>
              <div className="lineage-bar">
                <Select
                  label="Fact"
                  options={facts}
                  value={fact.name}
                  onChange={(name) => change({ fact: name }, 'push')}
                />
                <span className="muted">refers to {plural(dimensions.length, 'dimension')}</span>
              </div>
              <div className="lineage-body">
                <StarDiagram fact={fact} dimensions={dimensions} />
              </div>
            </>
          ) : (
            <EmptyState icon={Network} title="No table has a foreign key">
              Give a column one, as in <code>int().references(customers, 'id')</code>, and its table is drawn here
              between its dimensions.
            </EmptyState>
          )
        }
      </Loaded>
    </div>
  );
}
