import { StarloomError } from '@starloom/core';
import { toFailure } from '../common/failures.ts';

interface Member {
  readonly id: string;
  onFailure(error: unknown): void;
}

/** Steps that are in one commit or in none. Each begins in a group of its own. */
export class CommitGroup {
  private joined: CommitGroup | undefined;
  private members: readonly Member[];
  private failure: { readonly of: Member; readonly error: unknown } | undefined;

  constructor(private readonly own: Member) {
    this.members = [own];
  }

  /** The same for all groups that have been joined. */
  get root(): CommitGroup {
    return this.joined?.root ?? this;
  }

  get hasFailed(): boolean {
    return this.root.failure !== undefined;
  }

  fail(error: unknown): void {
    if (!this.hasFailed) this.root.end({ of: this.own, error });
  }

  join(other: CommitGroup): void {
    const [own, theirs] = [this.root, other.root];
    if (own === theirs) return;
    const failure = own.failure ?? theirs.failure;
    if (failure) for (const group of [own, theirs]) if (!group.failure) group.end(failure);
    own.members = [...own.members, ...theirs.members];
    theirs.joined = own;
  }

  private end(failure: NonNullable<CommitGroup['failure']>): void {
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
