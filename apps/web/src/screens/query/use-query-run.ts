import type { QueryAnswer } from '@starloom/core';
import { useCallback, useEffect, useRef, useState } from 'react';
import { request } from '../../client/api.ts';

export type QueryRun =
  | { readonly status: 'idle' | 'running' | 'cancelled' }
  | { readonly status: 'failed'; readonly message: string }
  | {
      readonly status: 'done';
      readonly sql: string;
      readonly asOf: string;
      readonly answer: QueryAnswer;
      readonly durationMs: number;
    };

/** One query at a time. Giving up its request is what stops it on the server. */
export function useQueryRun() {
  const [run, setRun] = useState<QueryRun>({ status: 'idle' });
  const current = useRef<AbortController>(null);
  useEffect(() => () => current.current?.abort(), []);

  const start = useCallback(async (sql: string, asOf: string) => {
    current.current?.abort();
    if (sql.trim() === '') return setRun({ status: 'idle' });
    current.current = new AbortController();
    const { signal } = current.current;
    const startMs = performance.now();
    setRun({ status: 'running' });
    const ended = await request<QueryAnswer>('/api/ui/query', { sql, asOf }, signal).then(
      (answer): QueryRun => ({ status: 'done', sql, asOf, answer, durationMs: performance.now() - startMs }),
      (error: Error): QueryRun => ({ status: 'failed', message: error.message }),
    );
    if (!signal.aborted) setRun(ended);
  }, []);

  function cancel() {
    current.current?.abort();
    setRun({ status: 'cancelled' });
  }

  return { run, start, cancel };
}
