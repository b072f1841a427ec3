// `once`, on the side of the function that calls it.
import { type BuildContext, digest, parseJsonValue, StarloomError, toJsonText } from '@starloom/core';

/** About as many questions to the worker as cost what sending a large store does. */
const ASKS_BEFORE_READING_ALL = 1000;

/** What a step's worker does for it. Keys are digests, and results JSON. */
export interface OnceStore {
  /** The key's result, after waiting for any step that is making it. Null leaves the call to this step. */
  claim(id: string): Promise<string | null>;
  /** Ends a claim, with its result or with none. */
  finish(id: string, result: string | null): Promise<void>;
  readAll(): Promise<ReadonlyMap<string, string>>;
  recordUse(ids: readonly string[]): Promise<void>;
}

/** For a build that has no lake, as in a test. */
const NO_STORE: OnceStore = {
  claim: async () => null,
  finish: async () => {},
  readAll: async () => new Map(),
  recordUse: async () => {},
};

/** JSON would make a Map, a Response or a promise `{}`, and so every such key the same. */
function assertPlain(value: unknown, role: 'key' | 'result'): void {
  if ((typeof value !== 'object' && typeof value !== 'function') || value === null || 'toJSON' in value) return;
  const kind = Object.getPrototypeOf(value)?.constructor.name ?? 'Object';
  // A client's answer is often of a class of its own. A key of one might keep its fields private.
  const isRecord = role === 'result' ? Object.prototype.toString.call(value) === '[object Object]' : kind === 'Object';
  if (!isRecord && !Array.isArray(value))
    throw new StarloomError('usage', `A ${role} of \`once\` holds a ${kind}, which JSON cannot. Give plain data.`);
  for (const part of Object.values(value)) assertPlain(part, role);
}

/** Gives `build` its `once`. Calls that are under way when it fails are still finished, since they are paid for. */
export async function withOnce<Result>(
  store: OnceStore | undefined = NO_STORE,
  build: (once: BuildContext['once']) => Promise<Result>,
): Promise<Result> {
  const asked = new Map<string, string | Promise<string>>();
  let reading: Promise<ReadonlyMap<string, string>> | undefined;
  let hasEnded = false;

  const resultOf = async (id: string, work: () => unknown): Promise<string> => {
    if (asked.size >= ASKS_BEFORE_READING_ALL) reading ??= store.readAll();
    const stored = (reading && (await reading).get(id)) ?? (await store.claim(id));
    if (stored !== null) return stored;
    let text: string | null = null;
    try {
      if (hasEnded) throw new StarloomError('usage', '`once` was called after its step had ended. Await each call.');
      const result = await work();
      assertPlain(result, 'result');
      text = toJsonText(result);
      return text;
    } finally {
      await store.finish(id, text);
    }
  };

  async function once<Value>(key: unknown, work: () => Value | Promise<Value>): Promise<Value> {
    if (key === undefined || typeof work !== 'function')
      throw new StarloomError('usage', '`once` needs a key and a function, as in once(row.id, () => label(row)).');
    assertPlain(key, 'key');
    const id = digest(toJsonText(key));
    const pending = asked.get(id) ?? resultOf(id, work);
    asked.set(id, pending);
    try {
      const text = await pending;
      asked.set(id, text);
      // The first caller gets it through JSON too, so that no run differs from the next.
      return parseJsonValue(text) as Value;
    } catch (error) {
      if (asked.get(id) === pending) asked.delete(id);
      throw error;
    }
  }

  try {
    const result = await build(once);
    if (asked.size > 0) await store.recordUse([...asked.keys()]);
    return result;
  } finally {
    hasEnded = true;
    await Promise.allSettled([...asked.values()].filter((one) => typeof one !== 'string'));
  }
}
