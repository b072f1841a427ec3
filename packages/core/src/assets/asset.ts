import type { Sink } from './sink.ts';
import type { Source } from './source.ts';
import type { Table } from './table.ts';

export type Asset = Source | Table | Sink;
export type AssetKind = Asset['kind'];
