// Stands for a service that charges for each call. It fails its third.
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';

const TOPICS: readonly [string, RegExp][] = [
  ['delivery', /arrived|late|parcel/i],
  ['price', /price|cheap|expensive/i],
];

export function labelService() {
  const charged: string[] = [];
  let calls = 0;
  const server = createServer(async (request, response) => {
    const body = await text(request);
    calls += 1;
    if (calls === 3) return void response.writeHead(503).end();
    charged.push(body);
    response.end(TOPICS.find(([, words]) => words.test(body))?.[0] ?? 'product');
  });
  return { server, charged };
}
