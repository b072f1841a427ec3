// One of several writers. Each of its commits adds a partition, and raises a count that all of them share.
import { once } from 'node:events';
import { Overtaken, openLake } from '../src/index.ts';
import { put } from './manifests.ts';

const { uri, cacheDirectory, name, commits } = JSON.parse(process.argv[2]);
const lake = await openLake(uri, { cacheDirectory });

async function count(key) {
  for (;;) {
    const basedOn = await lake.log('songs').head();
    const next = String(Number(basedOn.get('count')?.version ?? 0) + 1);
    try {
      return await put(lake, { [key]: 'v', count: next }, { runId: name, basedOn });
    } catch (error) {
      if (!(error instanceof Overtaken)) throw error;
    }
  }
}

await lake.head('songs');
process.send('ready');
await once(process, 'message');
for (let n = 0; n < commits; n++) {
  const key = `${name}-${n}`;
  // Every other commit touches nothing of the others', and so must never be overtaken.
  if (n % 2 === 0) await put(lake, { [key]: 'v' }, { runId: name, basedOn: await lake.log('songs').head() });
  else await count(key);
}
process.disconnect();
