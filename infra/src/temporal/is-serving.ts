import { connect } from 'node:http2';

const TIMEOUT_MS = 5000;
/** gRPC's frame for a message with no fields. */
const EMPTY_MESSAGE = Buffer.alloc(5);

/** Makes the call with which every client connects. The SDK would take longer to load than the server does to start. */
export function isServing(port: number): Promise<boolean> {
  const session = connect(`http://127.0.0.1:${port}`);
  return new Promise<boolean>((resolve) => {
    session.on('error', () => resolve(false));
    const path = '/temporal.api.workflowservice.v1.WorkflowService/GetSystemInfo';
    session
      .request(
        { ':method': 'POST', ':path': path, 'content-type': 'application/grpc', te: 'trailers' },
        { signal: AbortSignal.timeout(TIMEOUT_MS) },
      )
      .on('trailers', (trailers) => resolve(trailers['grpc-status'] === '0'))
      .on('error', () => resolve(false))
      .on('close', () => resolve(false))
      .end(EMPTY_MESSAGE)
      .resume();
  }).finally(() => session.destroy());
}
