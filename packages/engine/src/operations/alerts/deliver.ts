import { request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { unescape as percentDecode } from 'node:querystring';
import { setTimeout as sleep } from 'node:timers/promises';
import { digest, errorCode, isStarloomError, proxyFor, type Receiver } from '@starloom/core';
import { HttpsProxyAgent } from 'https-proxy-agent';

// A command waits for its run's alerts, so a dead receiver may cost it only seconds.
const ATTEMPT_TIMEOUT_MS = 4000;
const PAUSES_MS = [250, 1000];
/** In all. A receiver that asks for more gets its alert later. */
const LONGEST_WAIT_MS = 20_000;
/** A mistaken `Retry-After` must not silence a receiver for days. */
const LONGEST_RETRY_AFTER_MS = 3_600_000;
/** Longer than a delivery can take. */
export const TURN_MS = 60_000;

export interface Refusal {
  /** In words that never hold the URL. */
  readonly cause: string;
  readonly lasting: boolean;
  /** How long the receiver asked to be left alone. */
  readonly waitMs: number;
}

/** The URL is a secret. This much of its digest tells receivers apart, and is too little to test guesses against. */
export const receiverId = ({ url }: Receiver) => digest(url).slice(0, 6);

/** The header is a number of seconds, or a date. */
function retryAfterMs(header = ''): number {
  const waitMs = /^[\d.]+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return waitMs > 0 ? Math.min(waitMs, LONGEST_RETRY_AFTER_MS) : 0;
}

/** It follows no redirect, which would turn the POST into a GET that looks like a success. */
function answerToPost(url: URL, body: string, signal: AbortSignal): Promise<IncomingMessage> {
  const login = `${percentDecode(url.username)}:${percentDecode(url.password)}`;
  const headers = {
    'Content-Type': 'application/json',
    'User-Agent': 'starloom',
    ...(login !== ':' && { Authorization: `Basic ${Buffer.from(login).toString('base64')}` }),
  };
  const proxy = proxyFor(url, process.env);
  const agent = proxy ? new HttpsProxyAgent(proxy, { signal }) : false;
  const send = url.protocol === 'https:' ? httpsRequest : httpRequest;
  return new Promise((resolve, reject) => {
    signal.addEventListener('abort', () => reject(signal.reason));
    send(url.origin + url.pathname + url.search, { method: 'POST', headers, agent, signal }, (response) => {
      resolve(response);
      response.destroy();
    })
      .on('error', reject)
      .end(body);
  });
}

async function post(address: string, body: string): Promise<Refusal | null> {
  const signal = AbortSignal.timeout(ATTEMPT_TIMEOUT_MS);
  try {
    const { statusCode: status = 0, headers } = await answerToPost(new URL(address), body, signal);
    if (status >= 200 && status < 300) return null;
    return {
      cause: `it answered ${status}`,
      lasting: status < 500 && status !== 408 && status !== 429,
      waitMs: retryAfterMs(headers['retry-after']),
    };
  } catch (error) {
    if (isStarloomError(error)) return { cause: error.message.replace(/\.$/, ''), lasting: true, waitMs: 0 };
    // The error's own message may hold the URL.
    const code = errorCode(error) ?? 'no connection';
    return {
      cause: signal.aborted ? 'it did not answer in time' : `it could not be reached (${code})`,
      lasting: false,
      waitMs: 0,
    };
  }
}

/** Returns null once delivered. */
export async function deliver(url: string, payload: object, tries = 3): Promise<Refusal | null> {
  let refusal = await post(url, JSON.stringify(payload));
  let waitedMs = 0;
  for (const leastMs of PAUSES_MS.slice(0, tries - 1)) {
    if (refusal === null || refusal.lasting) break;
    const pauseMs = Math.max(leastMs, refusal.waitMs);
    waitedMs += pauseMs;
    if (waitedMs > LONGEST_WAIT_MS) break;
    await sleep(pauseMs);
    refusal = await post(url, JSON.stringify(payload));
  }
  return refusal;
}
