// Runs the steps of a batch side by side. They wait for the lake together, but only one at a time reads files or runs
// queries, so a batch takes no more of a worker than one step does.
import { type BatchMember, MEETING_POINTS, type MeetingPoint } from '@starloom/core';

export interface LockstepMember extends BatchMember {
  /** No other step's turn runs meanwhile, except while this one waits at a meeting point. */
  inTurn<Result>(work: () => Promise<Result>): Promise<Result>;
}

class Lockstep {
  private readonly waiting = new Map<MeetingPoint, (() => void)[]>(MEETING_POINTS.map((point) => [point, []]));
  private lastTurn = Promise.resolve();

  /** `active` counts the steps that have neither ended nor are waiting at a meeting point. */
  constructor(private active: number) {}

  /** Resolves with the function that ends the turn. */
  takeTurn(): Promise<() => void> {
    return new Promise((grant) => {
      this.lastTurn = this.lastTurn.then(() => new Promise(grant));
    });
  }

  meet(point: MeetingPoint): Promise<void> {
    return new Promise((goOn) => {
      this.waiting.get(point)?.push(goOn);
      this.standDown();
    });
  }

  /** Those furthest behind go first, so that they catch up with the rest, and all share one commit. */
  standDown(): void {
    this.active -= 1;
    if (this.active > 0) return;
    const furthestBehind = [...this.waiting.values()].find((steps) => steps.length > 0)?.splice(0) ?? [];
    this.active = furthestBehind.length;
    for (const goOn of furthestBehind) goOn();
  }
}

function memberOf(batch: Lockstep): LockstepMember {
  let endTurn: (() => void) | null = null;
  return {
    batch,
    async meet(point) {
      const hadTurn = endTurn !== null;
      endTurn?.();
      await batch.meet(point);
      if (hadTurn) endTurn = await batch.takeTurn();
    },
    async inTurn(work) {
      endTurn = await batch.takeTurn();
      try {
        return await work();
      } finally {
        endTurn();
        endTurn = null;
      }
    },
  };
}

export function inLockstep<Item, Result>(
  items: readonly Item[],
  work: (item: Item, member: LockstepMember) => Promise<Result>,
): Promise<Result[]> {
  const batch = new Lockstep(items.length);
  return Promise.all(items.map((item) => work(item, memberOf(batch)).finally(() => batch.standDown())));
}
