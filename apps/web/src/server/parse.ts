import type { Context } from 'hono';
import * as z from 'zod';
import { RequestError } from './errors.ts';

function parse<Value>(schema: z.ZodType<Value>, given: unknown): Value {
  const parsed = schema.safeParse(given);
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  const unknown = issue?.code === 'unrecognized_keys' ? issue.keys.slice(0, 1) : [];
  const field = [...(issue?.path ?? []), ...unknown].join('.') || 'body';
  throw new RequestError(400, `${field}: ${unknown.length > 0 ? 'There is no such field' : issue?.message}.`, field);
}

/** A wrong parameter is a 400 that names it. */
export function readQuery<Value>(c: Context, schema: z.ZodType<Value>): Value {
  return parse(schema, c.req.query());
}

/** A wrong field is a 400 that names it. No body reads as `{}`. */
export async function readBody<Value>(c: Context, schema: z.ZodType<Value>): Promise<Value> {
  const text = await c.req.text();
  let given: unknown;
  try {
    given = text.trim() === '' ? {} : JSON.parse(text);
  } catch {
    throw new RequestError(400, 'body: This is not JSON.', 'body');
  }
  return parse(schema, given);
}

/** Postgres refuses a NUL, even to compare it. */
export const textParameter = z
  .string()
  .max(1000)
  .regex(/^[^\0]*$/, 'It has a NUL character');

export const pageParameters = {
  offset: z.coerce.number().int().min(0).default(0),
  limit: z.coerce.number().int().min(1).max(1000).default(50),
};
