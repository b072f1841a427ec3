import { setTimeout as sleep } from 'node:timers/promises';
import { type PullContext, StarloomError } from 'starloom';

const TRIES_A_PAGE = 5;

export interface Page {
  readonly tickets: readonly object[];
  /** The path and query of the next page, if there is one. */
  readonly next: string | null;
}

/** Waits out a busy or broken service, so that one bad page does not start the whole pull again. */
export async function fetchPage(path: string, { log, signal }: PullContext): Promise<Page> {
  const url = new URL(path, process.env.HELPDESK_URL ?? 'http://127.0.0.1:4010');
  for (let tries = 1; ; tries++) {
    const response = await fetch(url, { signal });
    if (response.ok) return (await response.json()) as Page;
    const fault = `The helpdesk answered ${response.status}.`;
    if (response.status !== 429 && response.status < 500)
      throw new StarloomError('usage', `${fault} Check HELPDESK_URL.`);
    if (tries === TRIES_A_PAGE) throw new Error(fault);
    const seconds = Number(response.headers.get('retry-after') ?? 0.05 * 2 ** tries);
    log.info(`${fault} Trying again in ${seconds} s.`);
    await sleep(1000 * seconds, undefined, { signal });
  }
}
