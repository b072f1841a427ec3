import { check, daily, date, double, int, sql } from 'starloom';
import { python } from 'starloom/python';
import { rated, reviews } from './sources.ts';

export const model = python({
  name: 'model',
  description: 'How much each word speaks for a good review.',
  script: 'train.py',
  from: { rated },
  key: ['word'],
});

export const scores = python({
  name: 'scores',
  description: 'The chance that each review is a good one.',
  script: 'score.py',
  from: { reviews, model },
  partitions: daily('day'),
  columns: { id: int().key(), day: date(), score: double().notNull() },
  checks: [check.rows('is a chance', sql`score between 0 and 1`)],
});
