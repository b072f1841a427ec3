/** The second detail of an activity's failure, if the workflow should wait and then ask for the same work again. */
export interface Delay {
  /** How long to go on asking. */
  readonly limitMs: number;
  /** How many of this activity's attempts failed for other reasons first. */
  readonly failedAttempts: number;
  /** How many of them were begun: a worker that refuses a step begins nothing. */
  readonly begunAttempts: number;
}
