// What people and tools do to the files of a source.
import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';

export function rawFolder(root: string) {
  function place(path: string): string {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    return join(root, path);
  }
  const write = (path: string, text: string | Buffer) =>
    writeFileSync(place(path), path.endsWith('.gz') ? gzipSync(text) : text);
  const remove = (path: string) => rmSync(join(root, path));
  return {
    write,
    remove,
    move: (from: string, to: string) => renameSync(join(root, from), place(to)),
    compress(path: string, to = `${path}.gz`): void {
      write(to, readFileSync(join(root, path)));
      remove(path);
    },
  };
}
