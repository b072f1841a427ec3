import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { freePort } from '../ports.ts';

export interface WebhookReceiver {
  /** With no path: any will do. */
  readonly url: string;
  readonly received: { readonly path: string; readonly authorization: string | null; readonly body: unknown }[];
  /** The statuses of the next answers; after them it answers 200. Null never answers. */
  readonly answers: (number | null | { readonly status: number; readonly retryAfter: string })[];
  stop(): Promise<void>;
}

export async function startWebhookReceiver(): Promise<WebhookReceiver> {
  const received: WebhookReceiver['received'] = [];
  const answers: WebhookReceiver['answers'] = [];
  const port = await freePort();
  const server = createServer(async (request, response) => {
    const body = await json(request).catch(() => null);
    received.push({ path: request.url ?? '', authorization: request.headers.authorization ?? null, body });
    const [answer = 200] = answers.splice(0, 1);
    if (typeof answer === 'number') response.writeHead(answer).end();
    else if (answer) response.writeHead(answer.status, { 'Retry-After': answer.retryAfter }).end();
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${port}`,
    received,
    answers,
    async stop() {
      server.closeAllConnections();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}
