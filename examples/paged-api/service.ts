// A stand-in for a helpdesk's API. Like a real one, it has pages, a rate limit and bad moments.
import { createServer, type Server } from 'node:http';

const PAGE_SIZE = 10;

export interface Ticket {
  readonly id: number;
  readonly team: string;
  readonly status: 'open' | 'closed';
  readonly updated_at: string;
}

export function someTickets(): Ticket[] {
  return Array.from({ length: 45 }, (_, index) => ({
    id: index + 1,
    team: index % 3 === 0 ? 'billing' : 'support',
    status: index % 5 === 0 ? 'closed' : 'open',
    updated_at: new Date(Date.UTC(2025, 2, 1, index)).toISOString(),
  }));
}

export function helpdesk(tickets: readonly Ticket[]): Server {
  let requests = 0;
  return createServer((request, response) => {
    requests += 1;
    if (requests % 3 === 0) return void response.writeHead(429, { 'retry-after': '0' }).end();
    if (requests % 5 === 0) return void response.writeHead(500).end();
    const { searchParams } = new URL(request.url ?? '', 'http://helpdesk');
    const [since, after] = [searchParams.get('since') ?? '', Number(searchParams.get('after'))];
    const rest = tickets.filter(({ id, updated_at }) => id > after && updated_at >= since);
    const page = rest.slice(0, PAGE_SIZE);
    const next = rest.length > PAGE_SIZE ? `/tickets?since=${since}&after=${page.at(-1)?.id}` : null;
    response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify({ tickets: page, next }));
  });
}
