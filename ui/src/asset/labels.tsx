import type { Labels } from '@starloom/core';
import { Link } from '../base/link.tsx';
import { withQuery } from '../paths.ts';

/** Every name that a selection can use. */
export interface AssetNames {
  readonly assets: readonly string[];
  readonly groups: readonly string[];
  readonly tags: readonly string[];
  readonly owners: readonly string[];
}

/** Leads to the list of the assets that have this group, tag or owner. */
export function LabelLink({
  kind,
  value,
}: {
  readonly kind: 'group' | 'tag' | 'owner';
  readonly value: string | undefined;
}) {
  if (value === undefined) return null;
  return <Link href={withQuery('/assets', { [kind]: value })}>{value}</Link>;
}

export function TagLinks({ tags = [] }: Labels) {
  return (
    <span className="links">
      {[...new Set(tags)].map((tag) => (
        <LabelLink key={tag} kind="tag" value={tag} />
      ))}
    </span>
  );
}
