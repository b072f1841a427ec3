import { helpdesk, someTickets } from './service.ts';

helpdesk(someTickets()).listen(4010, '127.0.0.1', () =>
  process.stdout.write('The helpdesk is at http://127.0.0.1:4010\n'),
);
