import type { AssetCard } from '@starloom/core';
import { describeEmptiness, describeLateness } from '@starloom/core/browser';
import {
  AssetFacts,
  AssetState,
  assetPath,
  ButtonLink,
  CheckSummary,
  Facts,
  formatBytes,
  formatRows,
  IconButton,
  Prose,
  RelativeTime,
  withQuery,
} from '@starloom/ui';
import { ArrowRight, Focus, X } from 'lucide-react';
import { useApi } from '../../client/api.ts';
import { LaunchButton } from '../../client/launch-button.tsx';
import { RetryButton } from '../../client/run-actions.tsx';
import type { AssetDetail } from '../../server/routes/assets.ts';

function causeOf({ asset, summary, failure, behind, warnings }: AssetDetail) {
  const [state] = summary.states;
  if (state === 'empty') return describeEmptiness(asset);
  if (state === 'late') return describeLateness(asset, summary);
  return failure?.error.message ?? behind?.reason ?? warnings[0]?.message ?? asset.warnings?.[0];
}

export function AssetAside({ card, onClose }: { readonly card: AssetCard; readonly onClose: () => void }) {
  const detail = useApi<AssetDetail>(`/api/ui${assetPath(card.name)}`).data;
  const why = detail && causeOf(detail);
  const built = card.builtAt !== null;
  return (
    <aside className="lineage-aside stack" aria-label={`About ${card.name}`}>
      <div>
        <header>
          <h2>{card.name}</h2>
          <IconButton icon={X} label="Clear the selection" onClick={onClose} />
        </header>
        <p className="muted">{detail?.asset.description}</p>
      </div>
      <div className="cluster">
        <ButtonLink small icon={ArrowRight} href={assetPath(card.name)}>
          Open
        </ButtonLink>
        <ButtonLink small icon={Focus} href={withQuery('/', { focus: card.name, asset: card.name })}>
          Neighbours
        </ButtonLink>
        {card.kind !== 'view' && (
          <LaunchButton small preset={{ assets: [card.name] }}>
            Build
          </LaunchButton>
        )}
        {detail?.failure?.runId && <RetryButton small runId={detail.failure.runId} />}
      </div>
      <div className="stack divided">
        <Facts
          facts={{
            State: <AssetState summary={card} />,
            Why: why && <Prose>{why}</Prose>,
            [card.isArtifact ? 'Files' : 'Rows']: built && formatRows(card.rows),
            Size: card.bytes > 0 && formatBytes(card.bytes),
            Checks: card.kind !== 'view' && <CheckSummary checks={card.checks} />,
            'Last built': built && <RelativeTime at={card.builtAt} />,
          }}
        />
        {detail && <AssetFacts asset={detail.asset} downstream={detail.downstream} cursor={card.cursor} />}
      </div>
    </aside>
  );
}
