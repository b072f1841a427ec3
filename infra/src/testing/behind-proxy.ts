import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import type { RequestListener } from 'node:http';
import { createServer } from 'node:https';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort } from '../ports.ts';
import { makeCertificate } from './certificate.ts';
import { startHttpsProxy } from './relays.ts';

/** An HTTPS server and a proxy, both on this machine. `env` leads a process through the one to the other. */
export async function startServerBehindProxy(answer: RequestListener) {
  const folder = mkdtempSync(join(tmpdir(), 'starloom-proxy-'));
  const { key, cert } = makeCertificate(folder);
  rmSync(folder, { recursive: true });
  const port = await freePort();
  const server = createServer({ key, cert }, answer);
  await once(server.listen(port, '127.0.0.1'), 'listening');
  const proxy = await startHttpsProxy();
  return {
    url: `https://127.0.0.1:${port}`,
    tunnels: proxy.tunnels,
    // A running process cannot be given another authority to trust.
    env: { https_proxy: '', no_proxy: '', HTTPS_PROXY: proxy.url, NO_PROXY: '', NODE_TLS_REJECT_UNAUTHORIZED: '0' },
    stop(): void {
      proxy.stop();
      server.close().closeAllConnections();
    },
  };
}
