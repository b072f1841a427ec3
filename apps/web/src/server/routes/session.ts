import { Hono } from 'hono';
import * as z from 'zod';
import type { AccessPolicy } from '../access/policy.ts';
import { endSession, roleOfToken, startSession } from '../access/session.ts';
import { RequestError } from '../errors.ts';
import { readBody } from '../parse.ts';

export function sessionRoutes(policy: AccessPolicy) {
  return new Hono()
    .post('/ui/sign-in', async (c) => {
      const { token } = await readBody(c, z.strictObject({ token: z.string() }));
      if (policy.tokens.length === 0) return c.json({});
      if (!roleOfToken(policy, token)) throw new RequestError(403, 'That is not one of this server’s tokens.', 'token');
      await startSession(c, token);
      return c.json({});
    })
    .post('/ui/sign-out', (c) => {
      endSession(c);
      return c.json({});
    });
}
