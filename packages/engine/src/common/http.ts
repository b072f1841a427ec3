// The `http` of a function's context.
import {
  exactNumber,
  type Http,
  type Logger,
  messageOf,
  type PageOptions,
  parseJsonValue,
  StarloomError,
} from '@starloom/core';

const RETRIES = 6;
const TIMEOUT_MS = 120_000;
const RETRIED = [408, 429, ...Array.from({ length: 100 }, (_, index) => 500 + index)];
const LINK = /<([^>]*)>((?:"[^"]*"|[^,"])*)/g;

function nextLink(header: string | null): string | undefined {
  const isNext = (parameters = '') => /;\s*rel\s*=\s*("([^"]* )?next[ "]|next\b)/i.test(parameters);
  return [...(header ?? '').matchAll(LINK)].find(([, , parameters]) => isNext(parameters))?.[1];
}

/** Messages name only the host, since the rest of a URL may hold a key. */
export function createHttp(log: Logger, stepSignal: AbortSignal): Http {
  async function request<Body>(url: URL, init: RequestInit): Promise<{ body: Body; response: Response }> {
    const { default: ky, HTTPError } = await import('ky');
    const signal = init.signal ? AbortSignal.any([stepSignal, init.signal]) : stepSignal;
    const faultOf = (error: unknown) =>
      error instanceof HTTPError
        ? `${url.host} answered ${error.response.status}.`
        : `${url.host} gave no answer${error instanceof Error && error.cause ? `: ${messageOf(error.cause)}` : ''}.`;
    const response = await ky(url, {
      ...init,
      headers: new Headers({ accept: 'application/json', ...Object.fromEntries(new Headers(init.headers)) }),
      signal,
      timeout: TIMEOUT_MS,
      retry: { limit: RETRIES, statusCodes: RETRIED, afterStatusCodes: [429, 503], retryOnTimeout: true },
      hooks: { beforeRetry: [({ error }) => log.info(`${faultOf(error)} Trying again.`)] },
    }).catch((error) => {
      signal.throwIfAborted();
      const isRefused = error instanceof HTTPError && !RETRIED.includes(error.response.status);
      const fix = isRefused ? ' Check the URL and the credentials.' : '';
      throw new StarloomError(isRefused ? 'usage' : 'transient', `${faultOf(error)}${fix}`);
    });
    const text = (await response.text()).trim() || 'null';
    try {
      // Only this checks all of the text.
      JSON.parse(text);
    } catch {
      throw new StarloomError('data', `The answer of ${url.host} is not JSON. Check the URL, or read it with fetch.`);
    }
    // The caller states the type, as with `response.json()`.
    return { body: parseJsonValue(text, exactNumber) as Body, response };
  }

  function parseUrl(text: string | URL, base?: string): URL {
    const url = URL.parse(String(text), base);
    if (url && /^https?:$/.test(url.protocol) && !url.username && !url.password) return url;
    throw new StarloomError('usage', '`http` takes a whole http or https URL, with any password in a header.');
  }

  return {
    get: async <Body>(url: string | URL, init = {}) => (await request<Body>(parseUrl(url), init)).body,

    async *pages<Page>(start: string | URL, { next, ...init }: PageOptions<Page> = {}) {
      const first = parseUrl(start);
      const asked = new Set<string>();
      for (let url = first; ; ) {
        asked.add(url.href);
        const { body, response } = await request<Page>(url, init);
        yield body;
        const following = next ? next(body) : nextLink(response.headers.get('link'));
        if (!following) return;
        url = parseUrl(following, url.href);
        if (url.origin !== first.origin) {
          throw new StarloomError(
            'data',
            `A page of ${first.origin} leads on to ${url.origin}, which would be sent the same headers. If that is right, ask for each page with http.get.`,
          );
        }
        if (asked.has(url.href))
          throw new StarloomError(
            'data',
            `The pages of ${url.host} go round in a circle. Have \`next\` give null after the last.`,
          );
      }
    },
  };
}
