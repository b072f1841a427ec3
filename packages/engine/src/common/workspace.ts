import type { Catalog } from '@starloom/catalog';
import type { Pipeline } from '@starloom/core';
import type { Lake, Store } from '@starloom/lake';

/** A pipeline and the places that it reads and writes: enough to plan. */
export interface Workspace {
  readonly pipeline: Pipeline;
  readonly input: Store;
  readonly lake: Lake;
  readonly catalog: Catalog;
}
