import { request as httpRequest } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { unescape as percentDecode } from 'node:querystring';
import { setTimeout as sleep } from 'node:timers/promises';
import { errorCode, isStarloomError, proxyFor } from '@starloom/core';
import { HttpsProxyAgent } from 'https-proxy-agent';

// A command waits for its run's alerts, so a dead receiver may cost it only seconds.
const ATTEMPT_TIMEOUT_MS = 4000;
const PAUSES_MS = [0, 250, 1000];

interface Refusal {
  readonly cause: string;
  readonly lasting: boolean;
}

/** It follows no redirect, which would turn the POST into a GET that looks like a success. */
function statusOfPost(url: URL, body: string, signal: AbortSignal): Promise<number> {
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
      resolve(response.statusCode ?? 0);
      response.destroy();
    })
      .on('error', reject)
      .end(body);
  });
}

async function post(address: string, body: string): Promise<Refusal | null> {
  const signal = AbortSignal.timeout(ATTEMPT_TIMEOUT_MS);
  try {
    const status = await statusOfPost(new URL(address), body, signal);
    if (status >= 200 && status < 300) return null;
    return { cause: `it answered ${status}`, lasting: status < 500 && status !== 408 && status !== 429 };
  } catch (error) {
    if (isStarloomError(error)) return { cause: error.message.replace(/\.$/, ''), lasting: true };
    // The error's own message may hold the URL.
    const code = errorCode(error) ?? 'no connection';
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
