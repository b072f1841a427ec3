// Two ways to place boxes: in columns along their edges, or in rows without any.
import { graphlib, layout } from '@dagrejs/dagre';
import type { GraphEdge, GraphNode } from './graph-of.ts';

export interface Point {
  readonly x: number;
  readonly y: number;
}

export interface Size {
  readonly width: number;
  readonly height: number;
}

export type Box = Point & Size;

export interface Layout extends Size {
  readonly nodes: readonly (GraphNode & Box)[];
  /** Each runs through its points from left to right. */
  readonly edges: readonly (GraphEdge & { readonly points: readonly Point[] })[];
}

export interface Gaps {
  readonly across: number;
  readonly down: number;
}

type Sized = GraphNode & Size;

export function inColumns(nodes: readonly Sized[], edges: readonly GraphEdge[], gaps: Gaps): Layout {
  const spacing = { nodesep: gaps.down, edgesep: Math.min(14, gaps.down), ranksep: gaps.across };
  const graph = new graphlib.Graph().setGraph({ rankdir: 'LR', ...spacing });
  // Dagre keeps its nodes in a plain object, where an asset named `constructor` would not be safe.
  const key = (id: string) => `:${id}`;
  for (const { id, width, height } of nodes) graph.setNode(key(id), { width, height });
  for (const { from, to, reference } of edges) graph.setEdge(key(from), key(to), { weight: reference ? 1 : 2 });
  layout(graph);

  const centred = (id: string): Box => graph.node(key(id));
  const columnWidths = new Map<number, number>();
  for (const { id, width } of nodes) {
    const column = Math.round(centred(id).x);
    columnWidths.set(column, Math.max(width, columnWidths.get(column) ?? 0));
  }

  function pointsOf({ from, to }: GraphEdge): Point[] {
    const [start, end] = [centred(from), centred(to)];
    const route: readonly Point[] = graph.edge(key(from), key(to)).points;
    // Groups can read one another in a circle, and one edge of it then runs from right to left.
    const side = end.x > start.x ? 0.5 : -0.5;
    const sideOfColumn = ({ x, y }: Point, far: 1 | -1) => ({
      x: x + far * side * (columnWidths.get(Math.round(x)) ?? 0),
      y,
    });
    // Dagre gives a point in each gap and one in each column crossed. An edge runs level through those columns.
    const crossings = route.slice(1, -1).filter((_, position) => position % 2 === 1);
    return [
      { x: start.x + side * start.width, y: start.y },
      sideOfColumn(start, 1),
      ...crossings.flatMap((point) => [sideOfColumn(point, -1), sideOfColumn(point, 1)]),
      sideOfColumn(end, -1),
      { x: end.x - side * end.width, y: end.y },
    ].map(({ x, y }) => ({ x: Math.round(x), y: Math.round(y) }));
  }

  const { width = 0, height = 0 } = graph.graph();
  return {
    width,
    height,
    nodes: nodes.map((node) => {
      const { x, y } = centred(node.id);
      return { ...node, x: Math.round(x - node.width / 2), y: Math.round(y - node.height / 2) };
    }),
    edges: edges.map((edge) => ({ ...edge, points: pointsOf(edge) })),
  };
}

/** Rows that together are about the shape of a screen. */
export function inRows(nodes: readonly Sized[], gap: number): Layout {
  const area = nodes.reduce((sum, { width, height }) => sum + (width + gap) * (height + gap), 0);
  const widest = Math.max(Math.sqrt(area * 2.2), ...nodes.map(({ width }) => width));
  let [x, y, width, height] = [0, 0, 0, 0];
  const placed = nodes.map((node) => {
    if (x + node.width > widest) [x, y] = [0, height + gap];
    const box = { ...node, x, y };
    [x, width, height] = [x + node.width + gap, Math.max(width, x + node.width), Math.max(height, y + node.height)];
    return box;
  });
  return { width, height, nodes: placed, edges: [] };
}
