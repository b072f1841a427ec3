import { defineConfig } from 'starloom';
import { openTickets, ticketHistory } from './assets/tickets.ts';

// Pulls from a paged API. Start one with `npx tsx serve.ts`, then run `starloom run` or `starloom dev`.
export default defineConfig({
  name: 'Helpdesk',
  assets: [openTickets, ticketHistory],
  schedules: [{ name: 'poll', everySeconds: 30 }],
});
