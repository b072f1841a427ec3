import { once } from 'node:events';
import { createServer as createHttpServer } from 'node:http';
import { connect, createServer, type Server, type Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { freePort } from '../ports.ts';

/** Joins a client to a port of this machine, and to no other host. */
function join(client: Duplex, port: number, open: Set<Duplex>): void {
  const server = connect(port, '127.0.0.1');
  for (const [from, to] of [
    [client, server],
    [server, client],
  ] as const) {
    open.add(from);
    from.on('error', () => {}).pipe(to);
    from.on('close', () => open.delete(from) && to.destroy());
  }
}

async function listen(server: Server, open: Set<Duplex>) {
  const port = await freePort();
  const start = async () => void (await once(server.listen(port, '127.0.0.1'), 'listening'));
  const stop = () => {
    server.close();
    for (const socket of open) socket.destroy();
  };
  await start();
  return { port, start, stop };
}

/** Stands before a test server. `stop` is an outage, which cuts every connection, and `start` ends it. */
export function startRelay(targetPort: number) {
  const open = new Set<Duplex>();
  return listen(
    createServer((client: Socket) => join(client, targetPort, open)),
    open,
  );
}

/** What HTTPS_PROXY names. `tunnels` has the `host:port` of each request. */
export async function startHttpsProxy() {
  const open = new Set<Duplex>();
  const tunnels: string[] = [];
  const server = createHttpServer().on('connect', ({ url = '' }, client) => {
    tunnels.push(url);
    client.write('HTTP/1.1 200 Connection established\r\n\r\n');
    join(client, Number(url.split(':').at(-1)), open);
  });
  const { port, stop } = await listen(server, open);
  return { url: `http://127.0.0.1:${port}`, tunnels, stop };
}
