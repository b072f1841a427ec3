import type { ColumnOrigin, ColumnRef, ColumnStep, ColumnUse } from '@starloom/core';
import { Link } from '../base/link.tsx';
import { SqlText } from '../base/sql-code.tsx';
import { assetPath } from '../paths.ts';

const nameOf = ({ asset, column }: ColumnRef) => `${asset}.${column}`;

interface Branch {
  readonly step: ColumnStep;
  /** Empty where the column was already followed higher up. */
  readonly inputs: readonly Branch[];
  readonly repeated: boolean;
}

function branchFrom(step: ColumnStep, steps: readonly ColumnStep[], seen: Set<ColumnStep>): Branch {
  if (seen.has(step)) return { step, inputs: [], repeated: true };
  seen.add(step);
  const inputs = step.inputs.flatMap((input) => steps.find((each) => nameOf(each) === nameOf(input)) ?? []);
  return { step, inputs: inputs.map((input) => branchFrom(input, steps, seen)), repeated: false };
}

function Origin({ origin }: { readonly origin: ColumnOrigin }) {
  switch (origin.kind) {
    case 'copied':
      return <p className="muted">Copied from</p>;
    case 'computed':
      return origin.expressions.map((sql) => (
        <p key={sql} className="trace-sql">
          <SqlText sql={sql} />
        </p>
      ));
    case 'raw':
      return <p className="muted">Read from</p>;
    case 'unknown':
      return (
        <p className="toned" data-tone="warning">
          {origin.reason}
        </p>
      );
  }
}

function TraceBranch({ step, inputs, repeated }: Branch) {
  const { origin } = step;
  return (
    <li>
      <Link className="mono" href={assetPath(step.asset, { column: step.column })}>
        {nameOf(step)}
      </Link>
      {repeated ? <p className="muted">As above</p> : <Origin origin={origin} />}
      {!repeated && (inputs.length > 0 || origin.kind === 'raw') && (
        <ul>
          {inputs.map((input) => (
            <TraceBranch key={nameOf(input.step)} {...input} />
          ))}
          {origin.kind === 'raw' && (
            <li>
              <strong className="mono">{origin.fields.join(' or ')}</strong>
              <p className="muted">
                A raw field in <code>{origin.path}</code>
              </p>
            </li>
          )}
        </ul>
      )}
    </li>
  );
}

/** A column, then what it is made from, down to the raw fields. */
export function ColumnTrace({ steps }: { readonly steps: readonly ColumnStep[] }) {
  const [first] = steps;
  return (
    <ul className="trace" aria-label="Column lineage">
      {first && <TraceBranch {...branchFrom(first, steps, new Set())} />}
    </ul>
  );
}

function UsesOf({ column, uses }: { readonly column: ColumnRef; readonly uses: readonly ColumnUse[] }) {
  return uses
    .filter(({ from }) => nameOf(from) === nameOf(column))
    .map(({ asset, column: name }) => (
      <li key={`${asset}.${name}`}>
        <Link className="mono" href={assetPath(asset, { column: name })}>
          {name === null ? asset : `${asset}.${name}`}
        </Link>
        {name === null ? (
          <p className="muted">May use it. Its lineage cannot be derived.</p>
        ) : (
          <ul>
            <UsesOf column={{ asset, column: name }} uses={uses} />
          </ul>
        )}
      </li>
    ));
}

/** The columns that are made from this one, and those that are made from them. */
export function ColumnUses(props: { readonly column: ColumnRef; readonly uses: readonly ColumnUse[] }) {
  if (props.uses.length === 0) return <p className="muted">No column is made from it.</p>;
  return (
    <ul className="trace" aria-label="Downstream uses">
      <UsesOf {...props} />
    </ul>
  );
}
