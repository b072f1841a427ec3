import { daily, date, int, source, text } from 'starloom';

/** Reviews whose authors gave stars, to learn from. */
export const rated = source({
  name: 'rated',
  path: 'rated.csv',
  columns: { body: text().notNull(), stars: int().notNull() },
});

export const reviews = source({
  name: 'reviews',
  path: 'reviews',
  partitions: daily('day'),
  columns: { id: int().key(), day: date().notNull(), body: text().notNull() },
});
