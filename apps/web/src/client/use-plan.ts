import type { PlanPreview } from '@starloom/core';
import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { useEffect, useState } from 'react';
import { request } from './api.ts';

/** Each plan costs a worker a look at the input, so it waits for the choosing to pause. */
const SETTLE_MS = 250;

/** `body` must be the same object for as long as the choice is the same. */
export function usePlan(path: string, body: object) {
  const [settled, setSettled] = useState(body);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(body), SETTLE_MS);
    return () => clearTimeout(timer);
  }, [body]);
  const { data, error, isFetching } = useQuery({
    queryKey: [path, settled],
    queryFn: ({ signal }) => request<PlanPreview>(path, settled, signal),
    placeholderData: keepPreviousData,
    refetchOnWindowFocus: false,
    gcTime: 0,
  });
  return { plan: error ? undefined : data, error, planning: isFetching || settled !== body };
}
