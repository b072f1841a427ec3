import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

/**
 * Whether the disk that holds this existing path takes names that differ only by case for one name, as a Mac's does by
 * default. The path's own name must have a small letter.
 */
export function ignoresCase(path: string): boolean {
  return existsSync(join(dirname(path), basename(path).toUpperCase()));
}
