// Which of the files under a source's path it reads, going by their names.
import type { FileSettings } from '@starloom/core';
import picomatch from 'picomatch';
import { isDataFile, isSkippedName } from '../names.ts';

export interface FileFilter {
  /** Whether nothing of this name, nor anything below it, needs listing. */
  skips(name: string): boolean;
  /** `unwanted` is by the source's own globs. `unknown` is not named as a data file. The path is under the source's. */
  judge(path: string): 'read' | 'unwanted' | 'unknown';
}

export function fileFilter({ include, exclude = [] }: FileSettings): FileFilter {
  const matcher = (globs: readonly string[]) => picomatch([...globs], { dot: true });
  const withContents = (globs: readonly string[]) => globs.flatMap((glob) => [glob, `${glob.replace(/\/$/, '')}/**`]);
  const isExcluded = matcher(withContents(exclude));
  if (!include) {
    return {
      skips: isSkippedName,
      judge: (path) => (exclude.length > 0 && isExcluded(path) ? 'unwanted' : isDataFile(path) ? 'read' : 'unknown'),
    };
  }
  const isIncluded = matcher(include);
  // A wildcard alone must not reach a job's unfinished files in `_temporary`, or an editor's in `.ipynb_checkpoints`.
  const isNamed = matcher(include.flatMap((glob) => glob.split('/')).filter(isSkippedName));
  const isHidden = (name: string) => isSkippedName(name) && !isNamed(name);
  return {
    skips: (name) => !name.startsWith('_') && isHidden(name),
    judge: (path) =>
      isIncluded(path) && !isExcluded(path) && !path.split('/').slice(0, -1).some(isHidden) ? 'read' : 'unwanted',
  };
}

/** Gives what an archive or a workbook has beside it under the same name, which is likely to hold the same records. */
export function twinFinder(paths: readonly string[]): (path: string) => string | undefined {
  const packed = /\.(zip|xlsx|zstd?)$/i;
  if (!paths.some((path) => packed.test(path))) return () => undefined;
  const byStem = new Map<string, string>();
  for (const path of paths.filter((one) => !packed.test(one))) {
    for (const { index } of path.matchAll(/\//g)) byStem.set(path.slice(0, index), path.slice(0, index));
    byStem.set(path, path).set(path.replace(/\.(csv|tsv|json|jsonl|ndjson|parquet)(\.gz)?$/i, ''), path);
  }
  return (path) => (packed.test(path) ? byStem.get(path.replace(packed, '')) : undefined);
}
