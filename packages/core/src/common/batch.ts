// The steps of a batch each run the code that a lone step runs. At a few points they wait for one another, so that one
// statement or one commit can do the work of all.

/** In the order in which a step comes to them. It may leave any out, or come to one again. */
export const MEETING_POINTS = ['list', 'read', 'summarize', 'commit', 'export', 'finish'] as const;

export type MeetingPoint = (typeof MEETING_POINTS)[number];

/** A step's place in its batch. */
export interface BatchMember {
  /** The same for all its steps. */
  readonly batch: object;
  /** Resolves once every other step has come this far, or has ended. */
  meet(point: MeetingPoint): Promise<void>;
}

interface Group<Request, Result> {
  readonly requests: [Request, ...Request[]];
  results?: Promise<readonly Result[]>;
}

/**
 * Makes `work`, which gives a result for each of many requests, into a function for one. The requests of a batch that
 * have the same `kind` go to it together, and all get its error. A step with no batch has it to itself.
 */
export function sharedWork<Request, Result>(
  point: MeetingPoint,
  work: (requests: readonly [Request, ...Request[]]) => Promise<readonly Result[]>,
): (member: BatchMember | null, kind: string, request: Request) => Promise<Result> {
  const openGroups = new WeakMap<object, Map<string, Group<Request, Result>>>();

  async function resultAt(results: Promise<readonly Result[]>, index: number): Promise<Result> {
    const all = await results;
    if (index >= all.length) throw new Error(`The work shared at "${point}" left a request without its result.`);
    return all[index] as Result;
  }

  return async (member, kind, request) => {
    if (member === null) return resultAt(work([request]), 0);
    const open = openGroups.get(member.batch) ?? new Map<string, Group<Request, Result>>();
    const known = open.get(kind);
    const group = known ?? { requests: [request] };
    const index = known ? known.requests.push(request) - 1 : 0;
    openGroups.set(member.batch, open.set(kind, group));
    await member.meet(point);
    if (open.get(kind) === group) open.delete(kind);
    group.results ??= work(group.requests);
    return resultAt(group.results, index);
  };
}

/** The same for work that is done once, with the first step's request, for all that wait. */
export function sharedOnce<Request, Result>(point: MeetingPoint, work: (request: Request) => Promise<Result>) {
  return sharedWork<Request, Result>(point, async (requests) => {
    const result = await work(requests[0]);
    return requests.map(() => result);
  });
}
