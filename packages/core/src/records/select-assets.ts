// The words that select assets. They mean the same in a command, the UI, a schedule and a workflow's input.
import { StarloomError } from '../common/errors.ts';

export interface Labels {
  readonly group?: string | undefined;
  readonly tags?: readonly string[];
  readonly owner?: string | undefined;
}

export interface Selectable extends Labels {
  readonly name: string;
  /** The names of its inputs, and of the tables that it refers to. */
  readonly upstream: readonly string[];
}

/** A config may have had anything under these names before they meant something. */
export function labelsOf({ group, tags, owner }: Labels): Labels {
  const text = (given: unknown) => (typeof given === 'string' && given !== '' ? given : undefined);
  return { group: text(group), tags: [tags].flat().flatMap((tag) => text(tag) ?? []), owner: text(owner) };
}

const LABELS: Readonly<Record<string, (asset: Selectable) => readonly (string | undefined)[]>> = {
  group: ({ group }) => [group],
  tag: ({ tags = [] }) => tags,
  owner: ({ owner }) => [owner],
};

function globOf(pattern: string): RegExp {
  const parts = pattern.split(/\*+/).map((part) => part.replace(/[^\w?]/g, '\\$&').replaceAll('?', '.'));
  return new RegExp(`^${parts.join('.*')}$`, 's');
}

function matching(assets: readonly Selectable[], word: string): Selectable[] {
  const [, label, pattern = word] = /^(group|tag|owner):(.*)$/s.exec(word) ?? [];
  const valuesOf = LABELS[label ?? ''] ?? (({ name }) => [name]);
  const glob = globOf(pattern);
  const found = assets.filter((asset) => valuesOf(asset).some((value) => value !== undefined && glob.test(value)));
  if (found.length > 0) return found;
  const known = [...new Set(assets.flatMap(valuesOf))].filter((value) => value !== undefined);
  const listed = known.length > 50 ? `${known.slice(0, 50).join(', ')} and more` : known.join(', ');
  const kind = label ?? 'asset';
  throw new StarloomError(
    'usage',
    `There is no ${kind} "${pattern}". ${known.length > 0 ? `The ${kind}s are: ${listed}.` : `No asset has a ${kind}.`}`,
  );
}

/**
 * The names that these words select: a name, a glob, `group:NAME`, `tag:NAME` or `owner:NAME`, each with `+` for what
 * is downstream. Throws for a word that selects nothing.
 */
export function selectAssets(assets: readonly Selectable[], words: readonly string[]): Set<string> {
  const [named, roots] = [new Set<string>(), new Set<string>()];
  for (const word of words)
    for (const { name } of matching(assets, word.replace(/\+$/, ''))) (word.endsWith('+') ? roots : named).add(name);
  for (let size = 0; size < roots.size; ) {
    size = roots.size;
    for (const { name, upstream } of assets) if (upstream.some((other) => roots.has(other))) roots.add(name);
  }
  return new Set([...named, ...roots]);
}
