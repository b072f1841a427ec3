// Webhooks. A call proves itself with its schedule's secret, so it needs no sign-in and may come by any host name.
import { createHash, createHmac, timingSafeEqual } from 'node:crypto';
import { Hono } from 'hono';
import type { Services } from '../context.ts';
import { RequestError } from '../errors.ts';

const MAX_BODY_MIB = 25;

/** Each sender has its own name for the header, such as X-Hub-Signature-256 or X-Shopify-Hmac-Sha256. */
const PROOF_HEADER = /^authorization$|signature|hmac/;

/** Digests are compared, so that the time taken shows neither the text nor its length. */
function isSame(given: string, expected: string): boolean {
  const digest = (text: string) => createHash('sha256').update(text).digest();
  return timingSafeEqual(digest(given), digest(expected));
}

/** The body is not kept, so one from a stranger costs no memory. */
async function signatureOf({ body }: Request, secret: string): Promise<Buffer> {
  const hmac = createHmac('sha256', secret);
  let bytes = 0;
  for await (const chunk of body ?? []) {
    bytes += chunk.length;
    if (bytes > MAX_BODY_MIB * 2 ** 20) throw new RequestError(413, `body: It is over ${MAX_BODY_MIB} MiB.`, 'body');
    hmac.update(chunk);
  }
  return hmac.digest();
}

async function knowsSecret(request: Request, secret: string): Promise<boolean> {
  const signature = await signatureOf(request, secret);
  const [, token] = /^Bearer +(.+)$/i.exec(request.headers.get('authorization') ?? '') ?? [];
  if (token !== undefined && isSame(token, secret)) return true;
  return [...request.headers]
    .filter(([name]) => PROOF_HEADER.test(name))
    .map(([, value]) => value.replace(/^sha256=/i, ''))
    .some(
      (given) => isSame(given.toLowerCase(), signature.toString('hex')) || isSame(given, signature.toString('base64')),
    );
}

export function hookRoutes({ catalog, orchestrator, webhookSecret }: Services): Hono {
  return new Hono().post('/:name', async (c) => {
    const name = c.req.param('name');
    const schedule = (await catalog.schedules.declared())?.schedules.find((one) => one.name === name);
    if (schedule?.timing.kind !== 'webhook') throw new RequestError(404, `There is no webhook "${name}".`);
    const secret = await webhookSecret(name);
    if (!secret) {
      throw new RequestError(
        503,
        `The web server has no secret for "${name}". Start it with the workers' config and variables.`,
      );
    }
    if (!(await knowsSecret(c.req.raw, secret))) {
      c.header('WWW-Authenticate', 'Bearer');
      throw new RequestError(
        401,
        'Send "Authorization: Bearer SECRET", or the HMAC-SHA256 of the body as "X-Signature-256: sha256=HEX".',
      );
    }
    if (!(await orchestrator.schedules.call(name))) throw new RequestError(409, `The schedule "${name}" is paused.`);
    return c.json({ schedule: name }, 202);
  });
}
