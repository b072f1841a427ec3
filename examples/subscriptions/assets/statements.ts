import { join } from 'node:path';
import { artifact, keyed, sql } from 'starloom';
import { revenue } from './revenue.ts';

export const statements = artifact({
  name: 'statements',
  description: 'A file to send to each tenant.',
  group: 'reports',
  from: { revenue },
  partitions: keyed('tenant'),
  async build({ revenue }, { db, directory }) {
    await db.run(sql`
      copy (select day, plan, sum(amount) as amount from ${revenue} group by all order by all)
      to ${join(directory, 'statement.csv')}`);
  },
});
