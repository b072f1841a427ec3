import { mkdirSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { isProcessAlive } from '@starloom/client/workers';

/** Makes this process a scratch folder in the home, and clears those of dead processes on this host. */
export function createScratch(home: string): string {
  const root = join(home, 'scratch');
  const host = `${encodeURIComponent(hostname())}@`;
  mkdirSync(root, { recursive: true });
  const orphans = readdirSync(root).filter(
    (name) => name.startsWith(host) && !isProcessAlive(Number.parseInt(name.slice(host.length), 10)),
  );
  for (const name of orphans) rmSync(join(root, name), { recursive: true, force: true });
  return mkdtempSync(join(root, `${host}${process.pid}-`));
}
