import { constants, linkSync } from 'node:fs';
import { copyFile } from 'node:fs/promises';
import { hasCode } from './disk.ts';

/** False where the file system has no hard links, or the two paths are on different ones. */
export function tryToLink(from: string, to: string): boolean {
  try {
    linkSync(from, to);
    return true;
  } catch (error) {
    if (hasCode(error, 'EPERM', 'ENOTSUP', 'EOPNOTSUPP', 'ENOSYS', 'EMLINK', 'EXDEV')) return false;
    throw error;
  }
}

/** A clone takes no space until either file is written to. Where the file system has none, this is a plain copy. */
export function cloneOrCopy(from: string, to: string): Promise<void> {
  return copyFile(from, to, constants.COPYFILE_FICLONE);
}

export async function linkOrCopy(from: string, to: string): Promise<void> {
  if (!tryToLink(from, to)) await cloneOrCopy(from, to);
}
