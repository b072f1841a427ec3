import { describeEmptiness, describeLateness, firstAndMore, stepId } from '@starloom/core/browser';
import { Banner, ButtonLink, blockersPath, Prose } from '@starloom/ui';
import { PartitionFailure } from '../../client/partition-failure.tsx';
import type { AssetDetail } from '../../server/routes/assets.ts';

const WARNINGS_SHOWN = 3;

function Behind({ behind, summary }: AssetDetail) {
  if (!behind) return null;
  const count = summary.partitions[behind.state];
  const title = `${firstAndMore(stepId(behind), count)} ${count === 1 ? 'is' : 'are'} ${behind.state}`;
  return (
    <Banner
      tone="warning"
      title={`${title}: ${behind.reason}`}
      actions={
        behind.state === 'blocked' && <ButtonLink href={blockersPath(behind.asset)}>See what blocks it</ButtonLink>
      }
    >
      {behind.builtAt !== null && 'Readers get the version that was published last.'}
    </Banner>
  );
}

function Warnings({ asset, warnings }: AssetDetail) {
  const lines = [
    ...(asset.warnings ?? []).map((message) => ({ where: null, message })),
    ...warnings.map(({ partition, count, message }) => ({
      where: partition && firstAndMore(partition, count),
      message,
    })),
  ];
  if (lines.length === 0) return null;
  const paragraphs = lines.map(({ where, message }) => (
    <p key={`${where} ${message}`}>
      {where && <span className="figures">{where}: </span>}
      <Prose>{message}</Prose>
    </p>
  ));
  return (
    <Banner tone="warning" title={lines.length === 1 ? 'A warning' : 'Warnings'}>
      {paragraphs.slice(0, WARNINGS_SHOWN)}
      {lines.length > WARNINGS_SHOWN && (
        <details>
          <summary>{lines.length - WARNINGS_SHOWN} more</summary>
          {paragraphs.slice(WARNINGS_SHOWN)}
        </details>
      )}
    </Banner>
  );
}

/** What is wrong with an asset, the worst first. */
export function Notices(detail: AssetDetail) {
  const { asset, summary, failure } = detail;
  return (
    <>
      {failure ? (
        <PartitionFailure failure={failure} failed={summary.partitions.failed} blocked={0} />
      ) : (
        <Behind {...detail} />
      )}
      {summary.problems.includes('empty') && <Banner tone="warning" title={describeEmptiness(asset)} />}
      {summary.late && <Banner tone="warning" title={describeLateness(asset, summary)} />}
      <Warnings {...detail} />
    </>
  );
}
