import { get as httpGet, type IncomingMessage } from 'node:http';
import { get as httpsGet } from 'node:https';
import { buffer } from 'node:stream/consumers';
import { proxyFor } from '@starloom/core';
import { HttpsProxyAgent } from 'https-proxy-agent';

const MAX_REDIRECTS = 5;

/** Node's own `fetch` takes no proxy. */
function get(url: URL, signal: AbortSignal): Promise<IncomingMessage> {
  const proxy = proxyFor(url, process.env);
  const agent = proxy ? new HttpsProxyAgent(proxy, { signal }) : false;
  return new Promise((resolve, reject) => {
    const fail = (cause: unknown) =>
      reject(new Error(`${url.host} could not be reached${proxy ? ' through HTTPS_PROXY' : ''}`, { cause }));
    signal.addEventListener('abort', () => fail(signal.reason));
    (url.protocol === 'https:' ? httpsGet : httpGet)(url, { agent, signal }, resolve).on('error', fail);
  });
}

export async function fetchBytes(address: string, timeoutMs: number): Promise<Buffer> {
  const signal = AbortSignal.timeout(timeoutMs);
  let url = new URL(address);
  for (let redirects = 0; ; redirects++) {
    const response = await get(url, signal);
    const { statusCode = 0, headers } = response;
    if (statusCode === 200) return buffer(response);
    response.destroy();
    const isRedirect = statusCode >= 300 && statusCode < 400 && redirects < MAX_REDIRECTS;
    if (!isRedirect || headers.location === undefined) throw new Error(`${address} answered ${statusCode}`);
    url = new URL(headers.location, url);
  }
}
