import type { PlanPreview } from '@starloom/core';
import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { useEffect, useRef, useState } from 'react';
import { ApiError, request, useLastError } from './api.ts';

/** Each plan costs a worker a look at the input, so it waits for the choosing to pause. */
const SETTLE_MS = 250;
const RENEW_MS = 2000;
/** A slow plan waits this many times its own duration, so an open dialog never keeps a worker busy. */
const REST_FACTOR = 4;

/** Follows the input and the workers. `body` must be the same object for as long as the choice is the same. */
export function usePlan(path: string, body: object, enabled = true) {
  const [settled, setSettled] = useState(body);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(body), SETTLE_MS);
    return () => clearTimeout(timer);
  }, [body]);
  const tookMs = useRef(0);
  const query = useQuery({
    queryKey: [path, settled],
    queryFn({ signal }) {
      const startedAt = Date.now();
      return request<PlanPreview>(path, settled, signal).finally(() => {
        tookMs.current = Date.now() - startedAt;
      });
    },
    enabled,
    placeholderData: keepPreviousData,
    // A wrong choice stays wrong.
    refetchInterval: ({ state: { error } }) =>
      !(error instanceof ApiError && error.field) && Math.max(RENEW_MS, REST_FACTOR * tookMs.current),
    gcTime: 0,
  });
  const error = useLastError(query);
  return { plan: error ? undefined : query.data, error, planning: !query.isFetched || settled !== body };
}
