import * as z from 'zod';
import { StarloomError } from '../common/errors.ts';

/** The whole input of the `materialize` workflow. `{}` is everything that is out of date. */
export const selectionSchema = z.strictObject({
  /** Names, globs, `group:NAME`, `tag:NAME` or `owner:NAME`; `users+` adds what is downstream. */
  assets: z.array(z.string().min(1).max(200)).max(1000).optional(),
  /** In the same words: what to leave out. */
  exclude: z.array(z.string().min(1).max(200)).max(1000).optional(),
  /** Keys, inclusive ranges such as `2018-11-01..2018-11-07`, `today`, `yesterday` or `last:3`. */
  partitions: z.array(z.string().min(1).max(1000)).max(1000).optional(),
  fullRefresh: z.boolean().optional(),
  /** Ask the selected sources that have a cursor for all of their records. With `prune`, keep no others. */
  fromStart: z.boolean().optional(),
  prune: z.boolean().optional(),
  /** Build into a lake that belongs to another pipeline, and make it this one's. */
  takeOver: z.boolean().optional(),
  /** A run's id or a time: bring back the selected assets' rows as they were then, and build nothing. */
  restoreTo: z.string().min(1).max(300).optional(),
  /** Build on this branch of the lake. Only a command's own worker does that. */
  branch: z.string().min(1).max(100).optional(),
  /** A run's id: build what that run left unfinished. It replaces the other fields, but for `branch`. */
  retryOf: z.string().min(1).max(300).optional(),
});

export type Selection = z.infer<typeof selectionSchema>;

export function parseSelection(given: unknown): Selection {
  const parsed = selectionSchema.safeParse(given ?? {});
  if (parsed.success) return parsed.data;
  const faults = parsed.error.issues.map((issue) => [...issue.path, issue.message].join(': ')).join('; ');
  throw new StarloomError(
    'usage',
    `The selection is not valid (${faults}). Give {} for everything, or such as {"assets":["orders+"],"partitions":["2024-01-01..2024-01-07"],"fullRefresh":false}.`,
  );
}
