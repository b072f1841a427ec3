import { daily, hourly, keyed, monthly, schemeOf } from '@starloom/core';
import { describeMaxAge, formatMetric } from '@starloom/core/browser';
import { expect, test } from 'vitest';
import { indentJson } from '../src/asset/value.tsx';
import { nameParts, shortName } from '../src/base/name-parts.ts';
import { axisTicks } from '../src/charts/scale.ts';
import { formatBytes, formatDuration, formatRelative } from '../src/format.ts';
import { EVERYTHING, selectionOf } from '../src/launch/launch-choice.ts';
import { graphOf, layOut, layOutView } from '../src/lineage/layout.ts';
import { lineageOf } from '../src/lineage/related.ts';
import { calendarBlocks, slotsInOrder } from '../src/partitions/calendar-blocks.ts';
import { phasesOf } from '../src/runs/phases.ts';
import { layOutStar } from '../src/schema/star-layout.ts';
import { changedPart } from '../src/versions/changed-part.ts';

const source = (name, location) => ({ name, kind: 'source', location, inputs: [] });
const table = (name, ...inputs) => ({
  name,
  kind: 'table',
  columns: [],
  location: null,
  inputs: inputs.map((asset) => ({ alias: asset, asset })),
});
const graph = graphOf([
  source('raw', 'logs'),
  table('constructor', 'raw'),
  table('other', 'raw'),
  table('end', 'constructor', 'raw', 'raw'),
]);

test('the graph runs left to right from raw files, and no card covers another', () => {
  const { nodes, edges } = layOut(graph);
  const box = Object.fromEntries(nodes.map((node) => [node.id, node]));
  expect(edges.map(({ from, to }) => `${from} ${to}`)).toEqual([
    'logs/ raw',
    'raw constructor',
    'raw other',
    'constructor end',
    'raw end',
  ]);
  for (const { from, to } of edges) expect(box[from].x + box[from].width).toBeLessThan(box[to].x);
  expect(Math.abs(box.other.y - box.constructor.y)).toBeGreaterThan(box.other.height);
});

test('a foreign key or a check is an edge of its own kind, unless the table also reads what it refers to', () => {
  const columns = ['a', 'b', 'b'].map((asset) => ({ references: { asset, column: 'id' } }));
  expect(
    graphOf([table('a'), table('b'), table('test'), { ...table('fact', 'a'), columns, waitsFor: ['test'] }]).edges,
  ).toEqual([
    { from: 'a', to: 'fact' },
    { from: 'b', to: 'fact', reference: true },
    { from: 'test', to: 'fact', reference: true },
  ]);
});

const overlap = (a, b) => a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;
const overlapping = (boxes) => boxes.filter((a) => boxes.some((b) => a !== b && overlap(a, b)));

test('a pulled source has no raw files, and an input that is not drawn has no edge', () => {
  const pulled = { ...source('api', null), pull: { cursor: null } };
  expect(graphOf([pulled, table('made', 'api', 'elsewhere')])).toEqual({
    nodes: ['api', 'made'].map((id) => ({ id, kind: 'asset' })),
    edges: [{ from: 'api', to: 'made' }],
  });
});

test.each([2, 6, 9, 40])(
  '%i groups that all read each other fit a screen, and one opens around its assets',
  (count) => {
    const nodes = Array.from({ length: count }, (_, n) => ({ id: `#${n}`, kind: 'group' }));
    const edges = nodes.flatMap((a) => nodes.flatMap((b) => (a === b ? [] : [{ from: a.id, to: b.id }])));
    const closed = layOutView({ graph: { nodes, edges } });
    expect(Math.max(closed.width / 2000, closed.height / 1100)).toBeLessThanOrEqual(1);
    expect(overlapping(closed.nodes)).toEqual([]);

    const opened = layOutView({ graph: { nodes, edges }, open: { id: '#1', graph } }).nodes;
    expect(overlapping(opened.slice(0, count))).toEqual([]);
    expect(opened.slice(count).map((node) => overlap(node, opened[1]))).toEqual(graph.nodes.map(() => true));
  },
);

test('a star joins each foreign key to its key, which a wide dimension never leaves out', () => {
  const plain = Array.from({ length: 30 }, (_, n) => ({ name: `c${n}` }));
  const dimensions = ['a', 'b', 'c'].map((name) => ({ name, columns: [...plain, { name: 'code' }] }));
  const columns = ['a', 'a', 'b', 'c'].map((asset, n) => ({ name: `k${n}`, references: { asset, column: 'code' } }));
  const { tables, lines, height } = layOutStar({ name: 'fact', columns }, dimensions);
  expect(overlapping(tables)).toEqual([]);
  expect([Math.min(...tables.map(({ y }) => y)), Math.max(...tables.map((one) => one.y + one.height))]).toEqual([
    0,
    height,
  ]);
  const rowAt = ({ x, y }) => {
    const found = tables.find((one) => overlap(one, { x: x - 1, y, width: 2, height: 1 }));
    return `${found.name}.${found.columns[Math.floor((y - found.y - 40) / 24)].name}`;
  };
  expect(lines.map(({ points }) => points.map(rowAt).join(' '))).toEqual([
    'fact.k0 a.code',
    'fact.k1 a.code',
    'fact.k2 b.code',
    'fact.k3 c.code',
  ]);
});

test('a nested value is indented without a digit or a character changing', () => {
  expect(indentJson('{"a":[9007199254740993,1.10],"b,{":"\\"]","c":{}}')).toBe(
    '{\n  "a": [\n    9007199254740993,\n    1.10\n  ],\n  "b,{": "\\"]",\n  "c": {}\n}',
  );
});

test("the launch dialog's choices become a selection", () => {
  const choice = { assets: ['group:a', 'b*+'], downstream: true, exclude: 'tag:x, y,', typedKeys: 'eu, last:3' };
  expect(selectionOf({ ...EVERYTHING, ...choice, from: '2025-01-01', to: '2025-01-31' })).toEqual({
    assets: ['group:a+', 'b*+'],
    exclude: ['tag:x', 'y'],
    partitions: ['2025-01-01..2025-01-31', 'eu', 'last:3'],
  });
  expect(selectionOf(EVERYTHING)).toEqual({});
});

test('a selection lights its upstream and downstream, but not its siblings or the edges around it', () => {
  const lit = lineageOf(graph.edges, 'constructor');
  expect(graph.nodes.map(({ id }) => id).filter(lit.node)).toEqual(['logs/', 'raw', 'constructor', 'end']);
  expect(graph.edges.filter((edge) => !lit.edge(edge))).toEqual([
    { from: 'raw', to: 'other' },
    { from: 'raw', to: 'end' },
  ]);
});

test('a calendar has whole months that start on their weekday, and a place for undated files', () => {
  const cells = (...keys) => keys.map((partition) => ({ partition, state: 'fresh', rows: 1 }));
  const shape = (blocks) =>
    blocks.map(({ title, firstColumn, slots }) => [
      title,
      firstColumn,
      slots.length,
      slots.filter((slot) => slot.cell).length,
    ]);
  expect(shape(calendarBlocks(cells('2024-02-29', '2024-09-01', 'undated'), schemeOf(daily('at'))))).toEqual([
    ['Feb 2024', 4, 29, 1],
    ['Sep 2024', 7, 30, 1],
    ['Other', 1, 1, 1],
  ]);
  expect(shape(calendarBlocks(cells('2018-01', '2018-12'), schemeOf(monthly('at'))))).toEqual([['2018', 1, 12, 2]]);
  expect(shape(calendarBlocks(cells('2018-11-05T23'), schemeOf(hourly('at'))))).toEqual([['5 Nov', 1, 24, 1]]);
  expect(shape(calendarBlocks(cells('eu', '2018-11'), schemeOf(keyed('region', ['eu']))))).toEqual([['Keys', 1, 2, 2]]);
});

test('a chart has a place for a day without a partition', () => {
  const cells = ['2024-02-28', '2024-03-01', 'undated'].map((partition) => ({ partition, state: 'fresh', rows: 1 }));
  expect(slotsInOrder(cells, schemeOf(daily('at'))).map(({ key, cell }) => [key, cell?.rows])).toEqual([
    ['2024-02-28', 1],
    ['2024-02-29', undefined],
    ['2024-03-01', 1],
    ['undated', 1],
  ]);
});

test('long names are cut where they are alike', () => {
  const names = ['emea_daily', 'emea_weekly', 'apac_daily'].map((end) => `mart_finance_revenue_by_${end}`);
  expect(names.map((name) => shortName(name, names, 18))).toEqual([
    'mart_fi…emea_daily',
    'mart_f…emea_weekly',
    'mart_financ…apac_…',
  ]);
  expect(shortName('a_name_that_is_alone', [], 8)).toBe('a_name_…');
  // A page can then cut the first of two telling words, and keep the last.
  const parts = nameParts('rpt_marketing_244', ['rpt_people_251', 'rpt_marketing_292']);
  expect(parts.map(({ text }) => text)).toEqual(['rpt_', 'marketing_', '244']);
});

test.each([
  ['10', '1000', '10'],
  ['a b', 'a  b', 'a␣b'],
  ['a ', 'b', 'a␣'],
  ['a b', 'a c', 'a b'],
  ['a\u00a0b\n', 'a b', 'a<U+00A0>b↵'],
  [
    `${'x'.repeat(99)}1${'y'.repeat(99)}`,
    `${'x'.repeat(99)}2${'y'.repeat(99)}`,
    `…${'x'.repeat(20)}1${'y'.repeat(20)}…`,
  ],
])('a diff shows %j beside %j as %j', (value, other, shown) => {
  expect(changedPart(value, other)).toBe(shown);
});

test('an attempt has only the phases it reached, and none runs backwards', () => {
  const attempt = { scheduledAt: 12, startedAt: 10, checkingAt: 20, publishingAt: null, finishedAt: null };
  expect(phasesOf(attempt, 50)).toEqual([
    { phase: 'waiting', from: 12, to: 12 },
    { phase: 'building', from: 10, to: 20 },
    { phase: 'checking', from: 20, to: 50 },
  ]);
});

test.each([
  [[], [0, 1]],
  [[2], [0, 1, 2]],
  [[6820], [0, 2000, 4000, 6000, 8000]],
  [
    [-0.25, 0.3],
    [-0.4, -0.2, 0, 0.2, 0.4],
  ],
])('the axis for %j is %j', (values, ticks) => {
  expect(axisTicks(values)).toEqual(ticks);
});

test('figures read as people say them', () => {
  expect([1 / 6, 1, 48].map(describeMaxAge)).toEqual(['10 minutes', '1 hour', '48 hours']);
  expect([0, 999, 1500, 250_000_000].map(formatBytes)).toEqual(['0 B', '999 B', '1.5 kB', '250 MB']);
  expect([12, 1250, 59_990, 3_720_000].map(formatDuration)).toEqual(['12 ms', '1.3 s', '1 min 0 s', '1 h 2 min']);
  expect([-7_200_000, 2000, 90_000].map((ms) => formatRelative(ms, 0))).toEqual(['2 h ago', 'just now', 'in 1 min']);
  expect([formatMetric('match_rate', 0.05), formatMetric('rate', 12), formatMetric('migrate', 0.5)]).toEqual([
    '5%',
    '12',
    '0.5',
  ]);
  expect([formatMetric('match_rate', 0.99999), formatMetric('drift', 0.0004), formatMetric('sum', 1234.5)]).toEqual([
    '99.9%',
    '0.0004',
    '1,234.5',
  ]);
});
