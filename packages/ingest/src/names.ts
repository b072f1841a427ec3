export const DATA_EXTENSIONS = ['json', 'jsonl', 'ndjson', 'csv', 'tsv', 'parquet', 'xlsx', 'zip'];

const NOTES = /^(readme|licen[cs]e|notice|changelog|copying|authors|makefile|dockerfile)$/i;

/** Hidden files, markers such as `_SUCCESS`, and the lock files of spreadsheets; but not a Hive folder such as `_day=1`. */
export function isSkippedName(name: string): boolean {
  return name.startsWith('.') || (name.startsWith('_') && !name.includes('=')) || name.startsWith('~$');
}

/** In lower case, looking past `.gz`, `.zst` and the number or date of a rotated log. Empty if there is none. */
export function extensionOf(path: string): string {
  const parts = path
    .slice(path.lastIndexOf('/') + 1)
    .toLowerCase()
    .split('.');
  return parts.slice(1).findLast((part) => !/^(gz|gzip|zst|zstd|\d+([-_t]\d.*)?)$/.test(part)) ?? '';
}

export function isDataFile(path: string): boolean {
  if (path.endsWith('.json')) return true;
  const extension = extensionOf(path);
  return extension === '' ? !NOTES.test(path.slice(path.lastIndexOf('/') + 1)) : DATA_EXTENSIONS.includes(extension);
}
