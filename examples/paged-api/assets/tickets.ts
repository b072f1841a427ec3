import { bigint, int, scd2, source, sql, table, text, timestamp } from 'starloom';

interface Page {
  readonly tickets: readonly object[];
  /** The path and query of the next page, if there is one. */
  readonly next: string | null;
}

export const tickets = source({
  name: 'tickets',
  cursor: 'updated_at',
  // The service may show a change a little after the time that it gives it.
  overlapSeconds: 60,
  columns: { id: int().key(), team: text(), status: text(), updated_at: timestamp().notNull() },
  async *pull({ since, http }) {
    const helpdesk = process.env.HELPDESK_URL ?? 'http://127.0.0.1:4010';
    const url = `${helpdesk}/tickets?since=${since?.toISOString() ?? ''}`;
    for await (const page of http.pages<Page>(url, { next: (page) => page.next })) yield* page.tickets;
  },
});

export const ticketHistory = scd2({ name: 'ticket_history', from: tickets });

export const openTickets = table({
  name: 'open_tickets',
  from: { tickets },
  columns: { team: text().key(), tickets: bigint() },
  sql: ({ tickets }) => sql`select team, count(*) as tickets from ${tickets} where status = 'open' group by team`,
});
