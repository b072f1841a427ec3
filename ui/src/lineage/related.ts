import type { GraphEdge } from './graph-of.ts';

function reach(edges: readonly GraphEdge[], start: string, near: 'from' | 'to', far: 'from' | 'to'): Set<string> {
  const found = new Set([start]);
  for (const id of found) {
    for (const edge of edges) if (edge[near] === id) found.add(edge[far]);
  }
  return found;
}

export interface Highlight {
  node(id: string): boolean;
  edge(edge: GraphEdge): boolean;
}

/** A node with all its upstream and downstream, and the edges that lead to it or from it. */
export function lineageOf(edges: readonly GraphEdge[], id: string): Highlight {
  const upstream = reach(edges, id, 'to', 'from');
  const downstream = reach(edges, id, 'from', 'to');
  return {
    node: (other) => upstream.has(other) || downstream.has(other),
    edge: ({ from, to }) => upstream.has(to) || downstream.has(from),
  };
}

export function matchesSearch(name: string, search: string): boolean {
  return name.toLowerCase().includes(search.trim().toLowerCase());
}
