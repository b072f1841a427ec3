import { once } from 'node:events';
import { connect, createSecureServer, type Http2Session, type IncomingHttpHeaders } from 'node:http2';
import { findOnPath } from '../find-on-path.ts';
import { freePort } from '../ports.ts';
import { makeCertificate } from './certificate.ts';
import { requireService } from './require-service.ts';

const GRPC_UNAUTHENTICATED = '16';

/** For `describe.runIf`. */
export function hasOpenSsl(): boolean {
  return requireService('openssl', findOnPath('openssl') !== null, 'apt-get install openssl');
}

/** Puts TLS and an API key in front of a local Temporal server, as a hosted one has. */
export async function startTemporalGateway(target: string, apiKey: string, folder: string) {
  const { certificatePath, key, cert } = makeCertificate(folder);
  const upstream = connect(`http://${target}`);
  const calls: string[] = [];
  const sessions: Http2Session[] = [upstream];
  const server = createSecureServer({ key, cert });
  server.on('session', (session) => sessions.push(session));
  server.on('stream', (stream, headers) => {
    stream.on('error', () => {});
    if (headers.authorization !== `Bearer ${apiKey}`) {
      const refusal = { 'grpc-status': GRPC_UNAUTHENTICATED, 'grpc-message': 'wrong API key' };
      stream.respond({ ':status': 200, 'content-type': 'application/grpc', ...refusal }, { endStream: true });
      return;
    }
    calls.push(headers[':path']?.split('/').at(-1) ?? '');
    const call = upstream.request({ ...headers, ':scheme': 'http' });
    let trailers: IncomingHttpHeaders = {};
    call.on('error', () => stream.destroy());
    call.on('trailers', (received) => {
      trailers = received;
    });
    call.on('response', (response) => {
      if (stream.destroyed) return;
      // A failed call is answered by headers alone.
      const hasEnded = 'grpc-status' in response;
      stream.respond(response, { endStream: hasEnded, waitForTrailers: !hasEnded });
      if (!hasEnded) call.pipe(stream);
    });
    stream.on('wantTrailers', () => stream.sendTrailers(trailers));
    stream.on('close', () => call.destroy());
    stream.pipe(call);
  });
  const port = await freePort();
  await once(server.listen(port, '127.0.0.1'), 'listening');

  return {
    /** The method of each request so far. */
    calls,
    env: {
      TEMPORAL_ADDRESS: `127.0.0.1:${port}`,
      TEMPORAL_API_KEY: apiKey,
      TEMPORAL_TLS_SERVER_NAME: 'localhost',
      TEMPORAL_TLS_SERVER_CA_CERT_PATH: certificatePath,
    },
    stop(): void {
      server.close();
      for (const session of sessions) session.destroy();
    },
  };
}
