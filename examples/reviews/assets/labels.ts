import { daily, date, int, option, sql, table, text } from 'starloom';
import { reviews } from './sources.ts';

async function askService(url: string, body: string, signal: AbortSignal): Promise<string> {
  const response = await fetch(url, { method: 'POST', body, signal });
  if (!response.ok) throw new Error(`The labelling service answered ${response.status}.`);
  return response.text();
}

export const labels = table({
  name: 'labels',
  description: 'What each review is about. The service is asked once for each text.',
  from: { reviews },
  partitions: daily('day'),
  options: { service: option.text('label_url', { default: 'http://127.0.0.1:4020' }) },
  columns: { id: int().key(), day: date(), label: text().notNull() },
  async *build({ reviews }, { db, once, options, partition, signal }) {
    for (const { id, body } of await db.all(sql`from ${reviews} order by id`)) {
      const label = await once(body, () => askService(options.service, String(body), signal));
      yield { id: Number(id), day: partition.key, label };
    }
  },
});
