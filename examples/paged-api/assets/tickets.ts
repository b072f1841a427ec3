import { bigint, int, scd2, source, sql, table, text, timestamp } from 'starloom';
import { fetchPage } from './helpdesk.ts';

export const tickets = source({
  name: 'tickets',
  cursor: 'updated_at',
  // The service may show a change a little after the time that it gives it.
  overlapSeconds: 60,
  columns: { id: int().key(), team: text(), status: text(), updated_at: timestamp().notNull() },
  async *pull(context) {
    let path: string | null = `/tickets?since=${context.since?.toISOString() ?? ''}`;
    while (path !== null) {
      const page = await fetchPage(path, context);
      yield* page.tickets;
      path = page.next;
    }
  },
});

export const ticketHistory = scd2({ name: 'ticket_history', from: tickets });

export const openTickets = table({
  name: 'open_tickets',
  from: { tickets },
  columns: { team: text().key(), tickets: bigint() },
  sql: ({ tickets }) => sql`select team, count(*) as tickets from ${tickets} where status = 'open' group by team`,
});
