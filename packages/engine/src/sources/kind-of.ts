import type { Source } from '@starloom/core';
import { INPUT_FILES } from './input-files.ts';
import type { SourceKind } from './source-kind.ts';

/** Every source reads files from the input. Another kind is chosen here. */
export function kindOf(_: Source): SourceKind {
  return INPUT_FILES;
}
