import { StarloomError } from '@starloom/core';
import { toFailure } from '../common/failures.ts';

interface Member {
  readonly id: string;
  onFailure(error: unknown): void;
}

/** Steps that are in one commit or in none. Each begins with a fate of its own. */
export class Fate {
  private joined: Fate | undefined;
  private members: readonly Member[];
  private failure: { readonly of: Member; readonly error: unknown } | undefined;

  constructor(private readonly own: Member) {
    this.members = [own];
  }

  /** The same for all that share it. */
  get shared(): Fate {
    return this.joined?.shared ?? this;
  }

  get hasFailed(): boolean {
    return this.shared.failure !== undefined;
  }

  fail(error: unknown): void {
    if (!this.hasFailed) this.shared.end({ of: this.own, error });
  }

  join(other: Fate): void {
    const [own, theirs] = [this.shared, other.shared];
    if (own === theirs) return;
    const failure = own.failure ?? theirs.failure;
    if (failure) for (const fate of [own, theirs]) if (!fate.failure) fate.end(failure);
    own.members = [...own.members, ...theirs.members];
    theirs.joined = own;
  }

  private end(failure: NonNullable<Fate['failure']>): void {
    this.failure = failure;
    const { type, message } = toFailure(failure.error);
    // A fault that may pass is dealt with in the same way for all.
    const held =
      type === 'data' || type === 'usage'
        ? new StarloomError(type, `It has to be published together with ${failure.of.id}, which failed. ${message}`)
        : failure.error;
    for (const member of this.members) member.onFailure(member === failure.of ? failure.error : held);
  }
}
