import { type Measured, median, type Timing } from './measure.ts';
import { formatTiming } from './report.ts';

export interface Contender {
  /** Names the command and its input. No name is measured twice in one benchmark. */
  readonly name: string;
  /** Sets up, times one command, and verifies what it wrote. */
  readonly run: () => Promise<Timing>;
}

/** Runs contenders in turn, so that a change in the machine's speed falls on all of them. */
export class Series {
  readonly #timings = new Map<string, Timing[]>();
  readonly #repeats: number;
  readonly #repeatUnderSeconds: number;

  constructor(repeats: number, repeatUnderSeconds: number) {
    this.#repeats = repeats;
    this.#repeatUnderSeconds = repeatUnderSeconds;
  }

  /** The medians of each contender. One that is undefined, as a skipped peer is, stays so. */
  async measure<const C extends readonly (Contender | undefined)[]>(...contenders: C) {
    for (let round = 0; round < this.#repeats; round++) {
      for (const contender of contenders) if (contender) await this.#runIfDue(contender, round);
    }
    return contenders.map((contender) => contender && this.#medians(contender.name)) as {
      [N in keyof C]: undefined extends C[N] ? Measured | undefined : Measured;
    };
  }

  all(): Measured[] {
    return [...this.#timings.keys()].map((name) => this.#medians(name));
  }

  async #runIfDue({ name, run }: Contender, round: number): Promise<void> {
    const earlier = this.#timings.get(name) ?? [];
    if (earlier.length > round || earlier.some(({ seconds }) => seconds >= this.#repeatUnderSeconds)) return;
    const timing = await run();
    this.#timings.set(name, [...earlier, timing]);
    console.error(`  ${name}: ${formatTiming(timing)}`);
  }

  #medians(name: string): Measured {
    const timings = this.#timings.get(name) ?? [];
    return {
      name,
      runs: timings.length,
      seconds: median(timings.map((timing) => timing.seconds)),
      peakBytes: median(timings.map((timing) => timing.peakBytes)),
    };
  }
}
