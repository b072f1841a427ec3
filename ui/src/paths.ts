export type PathQuery = Readonly<Record<string, string | number | null | undefined>>;

/** Leaves out the parameters that are empty. */
export function withQuery(path: string, query: PathQuery = {}): string {
  const given = Object.entries(query).flatMap(([name, value]) => ((value ?? '') === '' ? [] : [[name, String(value)]]));
  return given.length === 0 ? path : `${path}?${new URLSearchParams(given)}`;
}

export function assetPath(name: string, query?: PathQuery): string {
  return withQuery(`/assets/${encodeURIComponent(name)}`, query);
}

export function blockersPath(asset: string): string {
  return withQuery('/', { focus: asset, asset, depth: 'all' });
}

export function runPath(id: string, query?: PathQuery): string {
  return withQuery(`/runs/${encodeURIComponent(id)}`, query);
}
