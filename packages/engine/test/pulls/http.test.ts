import { once } from 'node:events';
import { createServer } from 'node:http';
import { bigint, decimal, double, source, struct, table, text } from 'starloom';
import { expect, onTestFinished, test } from 'vitest';
import { openDirect } from '../support/direct.ts';

/** Each path has its answers, in turn. The last one repeats. */
async function serve(answers: Record<string, [status: number, body: string, headers?: object][]>) {
  const asked = [];
  const server = createServer(({ url, headers }, response) => {
    asked.push([url, headers.authorization]);
    const [status, body, more] = answers[url].length > 1 ? answers[url].shift() : answers[url][0];
    response.writeHead(status, more).end(body);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}`, asked };
}

const columns = { id: bigint().key(), price: decimal(30, 10) };
const paged = (name: string, url: string) =>
  source({
    name,
    columns,
    async *pull({ http }) {
      for await (const page of http.pages(url, { headers: { authorization: 'key' } })) yield* page;
    },
  });

test('follows Link headers through a 429 and a 503, and keeps every digit', async () => {
  const link = '</z>; title="a, rel=next"; rel="last", </b?c=1,2>; rel="next"';
  const { url, asked } = await serve({
    '/a': [
      [429, '', { 'retry-after': '0' }],
      [200, '[{"id": 1234567890123456701, "price": 1234567890.0123456789}]', { link }],
    ],
    '/b?c=1,2': [
      [503, '', { 'retry-after': '0' }],
      [200, '[{"id": 1234567890123456702, "price": 0.5}]'],
    ],
  });
  const built = table({ name: 'built', columns, build: (_, { http }) => http.get(`${url}/b?c=1,2`) });
  const project = await openDirect([paged('raw', `${url}/a`)]);
  await project.run();
  expect(asked).toEqual(['/a', '/a', '/b?c=1,2', '/b?c=1,2'].map((path) => [path, 'key']));
  expect(await project.sql("select id || ' ' || price from raw order by id")).toEqual([
    ['1234567890123456701 1234567890.0123456789'],
    ['1234567890123456702 0.5000000000'],
  ]);
  project.define([paged('raw', `${url}/a`), built]);
  await project.run();
  expect(await project.sql("select 'id ' || id from built")).toEqual([['id 1234567890123456702']]);
});

test('stops at a refusal, a page that is no JSON, a circle and another origin, and repeats no key', async () => {
  const other = await serve({});
  const { url } = await serve({
    '/refused?key=hunter2': [[401, '']],
    '/html?key=hunter2': [[200, '<html>']],
    '/circle?key=hunter2': [[200, '[]', { link: '</circle?key=hunter2>; rel=next' }]],
    '/away?key=hunter2': [[200, '[]', { link: `<${other.url}/>; rel=next` }]],
  });
  const names = ['refused', 'html', 'circle', 'away'];
  const { errors } = await (await openDirect(names.map((name) => paged(name, `${url}/${name}?key=hunter2`)))).tryRun();
  expect(errors).toEqual({
    refused: expect.stringContaining('answered 401'),
    html: expect.stringContaining('is not JSON'),
    circle: expect.stringContaining('in a circle'),
    away: expect.stringContaining('would be sent the same headers'),
  });
  expect([JSON.stringify(errors).includes('hunter2'), other.asked]).toEqual([false, []]);
});

test('stops at a number that JavaScript has rounded, if a column would keep its digits', async () => {
  const pull = () => JSON.parse('[{"userId": 1234567890123456701, "name": "a", "team": {"id": 1234567890123456701}}]');
  const declared = {
    whole: { user_id: bigint() },
    nested: { team: struct({ id: text() }) },
    inexact: { user_id: double(), team: struct({ id: double() }) },
    unread: { name: text() },
  };
  const project = await openDirect(Object.entries(declared).map(([name, columns]) => source({ name, columns, pull })));
  expect((await project.tryRun()).errors).toEqual({
    whole: expect.stringMatching(/for user_id, which is too large.*http\.get/),
    nested: expect.stringContaining('for team, which is too large'),
  });
});
