import type { Source } from '@starloom/core';
import { INPUT_FILES } from './input-files.ts';
import type { SourceKind } from './source-kind.ts';

/** For a source that has files. One that is pulled has nothing to list, and a step of its own. */
export function kindOf(_: Source): SourceKind {
  return INPUT_FILES;
}
