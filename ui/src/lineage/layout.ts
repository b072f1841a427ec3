import { inColumns, inRows, type Layout, type Point, type Size } from './arrange.ts';
import type { Graph, GraphEdge, GraphNode } from './graph-of.ts';

export type { Layout } from './arrange.ts';
export { graphOf, groupId } from './graph-of.ts';

/** A graph of assets, or one of groups, of which one may be open and have a graph inside. */
export interface GraphView {
  readonly graph: Graph;
  readonly open?: { readonly id: string; readonly graph: Graph } | undefined;
}

const SIZES: Readonly<Record<GraphNode['kind'], Size>> = {
  asset: { width: 240, height: 104 },
  line: { width: 196, height: 28 },
  files: { width: 152, height: 34 },
  group: { width: 200, height: 148 },
  'open group': { width: 640, height: 0 },
};
const GROUP_GAPS = { across: 52, down: 28 };
const INSIDE = { side: 20, top: 60 };
/** Groups that take more room than this along their edges could not be read on one screen. */
const MOST_ROOM = { width: 2000, height: 1100 };
const MOST_GROUP_EDGES = 60;

const sized = (node: GraphNode) => ({ ...node, ...SIZES[node.kind] });

export function layOut({ nodes, edges }: Graph): Layout {
  const isSmall = nodes[0]?.kind === 'line';
  if (edges.length === 0) return inRows(nodes.map(sized), isSmall ? 8 : 22);
  return inColumns(
    nodes.map(sized),
    edges,
    isSmall ? { across: 64, down: nodes.length > 30 ? 6 : 20 } : { across: 88, down: 22 },
  );
}

function oneForEachPair(edges: readonly GraphEdge[]): GraphEdge[] {
  const known = new Set(edges.map(({ from, to }) => JSON.stringify([from, to])));
  return edges.flatMap((edge) => {
    if (!known.has(JSON.stringify([edge.to, edge.from]))) return [edge];
    return edge.from < edge.to ? [{ ...edge, bothWays: true as const }] : [];
  });
}

function fitsInColumns(nodes: readonly GraphNode[], edges: readonly GraphEdge[]): boolean {
  if (edges.length === 0 || edges.length > MOST_GROUP_EDGES) return false;
  const { width, height } = inColumns(nodes.map(sized), edges, GROUP_GAPS);
  return width <= MOST_ROOM.width && height <= MOST_ROOM.height;
}

export function layOutView({ graph, open }: GraphView): Layout {
  if (graph.nodes[0]?.kind !== 'group') return layOut(graph);
  const inner = layOut(open?.graph ?? { nodes: [], edges: [] });
  const opened = {
    kind: 'open group' as const,
    width: Math.max(SIZES['open group'].width, inner.width + 2 * INSIDE.side),
    height: inner.height + INSIDE.top + INSIDE.side,
  };
  const nodes = graph.nodes.map((node) => (node.id === open?.id ? { ...node, ...opened } : sized(node)));
  const edges = oneForEachPair(graph.edges);
  const outer = fitsInColumns(graph.nodes, edges)
    ? inColumns(nodes, edges, GROUP_GAPS)
    : inRows(nodes, GROUP_GAPS.down);

  const { x = 0, y = 0 } = outer.nodes.find(({ id }) => id === open?.id) ?? {};
  const moved = (point: Point) => ({ x: point.x + x + INSIDE.side, y: point.y + y + INSIDE.top });
  return {
    ...outer,
    nodes: [...outer.nodes, ...inner.nodes.map((node) => ({ ...node, ...moved(node) }))],
    edges: [...outer.edges, ...inner.edges.map((edge) => ({ ...edge, points: edge.points.map(moved) }))],
  };
}
