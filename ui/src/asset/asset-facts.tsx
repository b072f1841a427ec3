import type { AssetDescription, IngestTotals, Partitions, Traffic } from '@starloom/core';
import { describeMaxAge, formatCount, plural, schemeOf } from '@starloom/core/browser';
import type { ReactNode } from 'react';
import { Banner } from '../base/banner.tsx';
import { Link } from '../base/link.tsx';
import { Facts } from '../base/page.tsx';
import { formatBytes } from '../format.ts';
import { assetPath } from '../paths.ts';
import { LabelLink, TagLinks } from './labels.tsx';

function assetLinks(names: readonly string[]): ReactNode {
  if (names.length === 0) return null;
  return (
    <span className="links">
      {[...new Set(names)].map((name) => (
        <Link key={name} href={assetPath(name)}>
          {name}
        </Link>
      ))}
    </span>
  );
}

/** A long one wraps at its slashes. */
function Path({ children: path }: { readonly children: string }) {
  return <code>{path.split(/(?<=\/)/).flatMap((part, position) => [part, <wbr key={position} />])}</code>;
}

function describePartitions(partitions: Partitions | null): string | null {
  if (!partitions) return null;
  const { unit, basis, findsKeys, calendar } = schemeOf(partitions);
  const more = findsKeys ? ', as found in the data' : calendar?.fills ? ', also where no input has rows' : '';
  return `One for each ${unit}, by ${basis}${more}`;
}

/** A partitioned table says what each input holds. */
function madeFrom({ kind, partitions, inputs, previous = [] }: AssetDescription): ReactNode {
  if (kind !== 'table' || !partitions) return assetLinks(inputs.map((input) => input.asset));
  const lines = [...inputs, ...previous].map(({ alias, asset, holds }) => (
    <div key={alias}>
      <Link href={assetPath(asset)}>{asset}</Link>
      <p className="muted">{holds}</p>
    </div>
  ));
  return lines.length > 0 && lines;
}

interface AssetFactsProps {
  readonly asset: AssetDescription;
  readonly downstream: readonly string[];
  readonly location?: string | null;
  /** How far a pulled source has come. */
  readonly cursor: string | null;
}

export function AssetFacts({ asset, downstream, location, cursor }: AssetFactsProps) {
  const options = Object.entries(asset.options).map(([name, value]) => `${name} = ${value}`);
  return (
    <Facts
      facts={{
        Group: asset.group && <LabelLink kind="group" value={asset.group} />,
        Owner: asset.owner && <LabelLink kind="owner" value={asset.owner} />,
        Tags: Boolean(asset.tags?.length) && <TagLinks tags={asset.tags} />,
        File: asset.file && <Path>{asset.file}</Path>,
        'Made from': madeFrom(asset),
        'Waits for': assetLinks(asset.waitsFor ?? []),
        'Checked by': asset.checkedBy && (
          <Link href={assetPath(asset.checkedBy, { tab: 'checks' })}>{asset.checkedBy}</Link>
        ),
        'Used by': assetLinks(downstream),
        'Refers to': assetLinks(asset.columns.flatMap((column) => column.references?.asset ?? [])),
        Partitions: describePartitions(asset.partitions),
        'Late after': asset.freshness && describeMaxAge(asset.freshness.maxAgeHours),
        Pull:
          asset.pull &&
          (asset.pull.cursor ? (
            <>
              What is new, by <code>{asset.pull.cursor}</code>
            </>
          ) : (
            'Follows what the service has'
          )),
        Cursor: asset.pull?.cursor && (cursor === null ? 'Nothing is pulled yet' : <code>{cursor}</code>),
        Folders: asset.folders.length > 0 && <code>{asset.folders.map((name) => `${name}=`).join('/')}</code>,
        Options: options.length > 0 && <code>{options.join('; ')}</code>,
        [asset.kind === 'source' ? 'Reads' : 'Writes to']: location && <Path>{location}</Path>,
      }}
    />
  );
}

export function IngestFacts({ ingest }: { readonly ingest: IngestTotals }) {
  return (
    <Facts
      facts={{
        Files: ingest.files > 0 && formatCount(ingest.files),
        'Records read': formatCount(ingest.records),
        Written: formatCount(ingest.written),
        Duplicates: formatCount(ingest.duplicates),
        Rejected: formatCount(ingest.rejected),
      }}
    />
  );
}

/** Nothing, if the files have just the fields that were declared. */
export function SchemaChange({ ingest: { newFields, missingFields } }: { readonly ingest: IngestTotals }) {
  if (newFields.length + missingFields.length === 0) return null;
  return (
    <Banner tone="info" title="The schema of the raw files has changed">
      {newFields.length > 0 && (
        <p>
          New, and not loaded until the source declares them: <code>{newFields.join(', ')}</code>
        </p>
      )}
      {missingFields.length > 0 && (
        <p>
          Gone from some files, and loaded as null: <code>{missingFields.join(', ')}</code>
        </p>
      )}
    </Banner>
  );
}

/** Null when no request was made. */
export function describeTraffic(traffic: Traffic | null): string | null {
  const requests = Object.values(traffic?.requests ?? {}).reduce((total, count) => total + count, 0);
  if (!traffic || requests === 0) return null;
  return `${plural(requests, 'request')}, ${formatBytes(traffic.bytesRead)} in, ${formatBytes(traffic.bytesWritten)} out`;
}
