/** All who ask before a run of `work` has begun get that run's result, and no two runs overlap. */
export function coalesced<Result>(work: () => Promise<Result>): () => Promise<Result> {
  let last: Promise<unknown> = Promise.resolve();
  let next: Promise<Result> | null = null;
  return () => {
    next ??= last.then(() => {
      next = null;
      return work();
    });
    last = next.catch(() => {});
    return next;
  };
}
