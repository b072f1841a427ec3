import { median, type Timing } from './measure.ts';
import { formatTiming, type Measured } from './report.ts';

export interface Contender {
  /** Names the command and its input. */
  readonly name: string;
  /** Sets up, times one command, and verifies what it wrote. */
  readonly run: () => Promise<Timing>;
}

/** The timings of one case. Its contenders run in turn, so that a change in the machine's speed falls on all of them. */
export class Series {
  readonly #timings = new Map<Contender, Timing[]>();
  readonly #rounds: number;

  constructor(rounds: number) {
    this.#rounds = rounds;
  }

  /** The medians of each contender, or undefined for one that did not run, such as a peer that was left out. */
  async measure(...contenders: readonly (Contender | undefined)[]): Promise<(Measured | undefined)[]> {
    for (let round = 1; round <= this.#rounds; round++) {
      for (const contender of contenders.filter((one) => one !== undefined)) {
        const timing = await contender.run();
        this.#timings.set(contender, [...(this.#timings.get(contender) ?? []), timing]);
        console.error(`  round ${round}, ${contender.name}: ${formatTiming(timing)}`);
      }
    }
    return contenders.map((contender) => {
      const timings = contender && this.#timings.get(contender);
      return timings && medians(contender, timings);
    });
  }

  all(): Measured[] {
    return [...this.#timings].map(([contender, timings]) => medians(contender, timings));
  }
}

function medians({ name }: Contender, timings: readonly Timing[]): Measured {
  return {
    name,
    timings,
    seconds: median(timings.map(({ seconds }) => seconds)),
    peakBytes: median(timings.map(({ peakBytes }) => peakBytes)),
  };
}
