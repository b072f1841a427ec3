import type { GraphEdge } from './graph-of.ts';

function reach(
  edges: readonly GraphEdge[],
  starts: readonly string[],
  near: 'from' | 'to',
  far: 'from' | 'to',
): Set<string> {
  const found = new Set(starts);
  for (const id of found) {
    for (const edge of edges) if (edge[near] === id) found.add(edge[far]);
  }
  return found;
}

export interface Relatives {
  readonly of: string;
  readonly upstream: readonly string[];
  readonly downstream: readonly string[];
}

export interface Highlight {
  node(id: string): boolean;
  edge(edge: GraphEdge): boolean;
}

/** A node with all its upstream and downstream, and the edges that lead to it or from it. `known` has those that no drawn edge leads to. */
export function lineageOf(edges: readonly GraphEdge[], id: string, known?: Relatives): Highlight {
  const upstream = reach(edges, [id, ...(known?.upstream ?? [])], 'to', 'from');
  const downstream = reach(edges, [id, ...(known?.downstream ?? [])], 'from', 'to');
  return {
    node: (other) => upstream.has(other) || downstream.has(other),
    edge: ({ from, to }) => upstream.has(to) || downstream.has(from),
  };
}

export function matchesSearch(name: string, search: string): boolean {
  return name.toLowerCase().includes(search.trim().toLowerCase());
}
