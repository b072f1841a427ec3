import { unescape as percentDecode } from 'node:querystring';
import { setTimeout as sleep } from 'node:timers/promises';
import { errorCode } from '@starloom/core';

// A command waits for its run's alerts, so a dead receiver may cost it only seconds.
const ATTEMPT_TIMEOUT_MS = 4000;
const PAUSES_MS = [0, 250, 1000];

interface Refusal {
  readonly cause: string;
  readonly lasting: boolean;
}

async function post(address: string, body: string): Promise<Refusal | null> {
  const url = new URL(address);
  const headers = new Headers({ 'Content-Type': 'application/json', 'User-Agent': 'starloom' });
  if (url.username !== '' || url.password !== '') {
    // fetch refuses a URL that holds these.
    const login = `${percentDecode(url.username)}:${percentDecode(url.password)}`;
    headers.set('Authorization', `Basic ${Buffer.from(login).toString('base64')}`);
    url.username = '';
    url.password = '';
  }
  const signal = AbortSignal.timeout(ATTEMPT_TIMEOUT_MS);
  try {
    // A redirect would turn the POST into a GET, which looks like a success.
    const response = await fetch(url, { method: 'POST', headers, body, signal, redirect: 'manual' });
    await response.body?.cancel();
    if (response.ok) return null;
    const { status } = response;
    return { cause: `it answered ${status}`, lasting: status < 500 && status !== 408 && status !== 429 };
  } catch (error) {
    // The error's own message may hold the URL.
    const code = errorCode(error instanceof Error ? error.cause : null) ?? 'no connection';
    return {
      cause: signal.aborted ? 'it did not answer in time' : `it could not be reached (${code})`,
      lasting: false,
    };
  }
}

/** Returns null once delivered, or else why not, in words that never hold the URL. */
export async function deliver(url: string, payload: object): Promise<string | null> {
  let refusal: Refusal | null = null;
  for (const pauseMs of PAUSES_MS) {
    await sleep(pauseMs);
    refusal = await post(url, JSON.stringify(payload));
    if (refusal === null || refusal.lasting) break;
  }
  return refusal?.cause ?? null;
}
