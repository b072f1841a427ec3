import { type Dirent, readdirSync, type Stats, statSync } from 'node:fs';
import { errorCode, messageOf, StarloomError } from '@starloom/core';

export function hasCode(error: unknown, ...codes: readonly string[]): boolean {
  return codes.includes(errorCode(error) ?? '');
}

/** Null if the path leads nowhere, as a dangling link does. */
export function unlessMissing<T>(read: () => T): T | null {
  try {
    return read();
  } catch (error) {
    if (hasCode(error, 'ENOENT', 'ENOTDIR', 'ELOOP')) return null;
    throw error;
  }
}

export function statOrNull(path: string): Stats | null {
  return unlessMissing(() => statSync(path, { throwIfNoEntry: false })) ?? null;
}

export function entriesOrNull(path: string): Dirent[] | null {
  return unlessMissing(() => readdirSync(path, { withFileTypes: true }));
}

export function namesIn(path: string): string[] {
  // A new asset's folders are all missing, and an error takes long to make.
  return (statOrNull(path) && unlessMissing(() => readdirSync(path))) ?? [];
}

/** A rename keeps it, so it can be read before the file is in place. */
export function stampOf(stats: Stats): string {
  return `${stats.size}-${Math.round(stats.mtimeMs * 1000)}`;
}

/** Words a file system's error for the user. Any other error comes back as it is. */
export function explainDiskError(error: unknown, action: 'read' | 'write to', path: string): unknown {
  const explained = (type: 'usage' | 'resource', cause: string) =>
    new StarloomError(type, `Cannot ${action} ${path}: ${cause}`, { cause: error });
  if (hasCode(error, 'ENOSPC', 'EDQUOT')) return explained('resource', 'the disk is full. Free some space and retry.');
  if (hasCode(error, 'EACCES', 'EPERM', 'EROFS')) {
    return explained('usage', `${messageOf(error)}. Give this user access, or choose another folder.`);
  }
  if (hasCode(error, 'ENOTDIR', 'EISDIR', 'EEXIST')) {
    return explained('usage', `a file and a folder need the same name (${messageOf(error)}). Move one away.`);
  }
  if (hasCode(error, 'EXDEV')) {
    return explained('usage', 'part of it is on another file system, so files cannot be renamed into place.');
  }
  if (hasCode(error, 'ENAMETOOLONG')) return explained('usage', `${messageOf(error)}. Use shorter folder values.`);
  return error;
}
