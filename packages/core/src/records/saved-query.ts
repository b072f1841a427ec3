export interface SavedQuery {
  /** What `starloom sql --saved` takes. */
  readonly name: string;
  readonly title: string;
  readonly description?: string;
  /** One SELECT over the published tables, which it calls by their names. */
  readonly sql: string;
  readonly chart?: { readonly kind: 'bar' | 'line'; readonly x: string; readonly y: string };
}
