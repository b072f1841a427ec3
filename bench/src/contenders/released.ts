import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { keepFolder } from '../kept.ts';
import { REPOSITORY } from '../measure.ts';
import { Starloom } from './starloom.ts';

const RELEASED_COMMIT = '718c5a4';

/** Version 0.2.0, exported from git into `checkout`, where its own launcher installs and builds it. */
export async function openReleased(checkout: string, lakesFolder: string): Promise<Starloom> {
  await keepFolder(checkout, RELEASED_COMMIT, async () => {
    const archive = join(checkout, 'source.tar');
    execFileSync('git', ['archive', '--output', archive, RELEASED_COMMIT], { cwd: REPOSITORY });
    execFileSync('tar', ['-xf', archive], { cwd: checkout });
    rmSync(archive);
  });
  const released = new Starloom('Released', checkout, lakesFolder);
  await released.warmUp();
  return released;
}
