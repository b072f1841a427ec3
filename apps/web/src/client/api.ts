import { type AssetNames, type PathQuery, withQuery } from '@starloom/ui';
import {
  keepPreviousData,
  notifyManager,
  type UseQueryResult,
  useMutation,
  useQuery,
  useQueryClient,
} from '@tanstack/react-query';
import { useCallback, useRef, useSyncExternalStore } from 'react';
import type { ErrorBody } from '../server/errors.ts';
import type { Status } from '../server/routes/status.ts';

const BUSY_POLL_MS = 700;
const IDLE_POLL_MS = 2000;
/** The status is cheap to make, so a late one means that the server hangs. */
const STATUS_TIMEOUT_MS = 6000;
const POLL_TIMEOUT_MS = 30_000;

export class ApiError extends Error {
  /** `status` is 0 when the server could not be reached. */
  constructor(
    readonly status: number,
    message: string,
    readonly field?: string,
  ) {
    super(message);
  }
}

/** A POST if there is a body. Throws an ApiError, with the server's own message, unless the answer is a success. */
export async function send(path: string, body?: unknown, signal?: AbortSignal): Promise<Response> {
  const post = { method: 'POST', headers: { 'Content-Type': 'application/json' }, body: JSON.stringify(body) };
  const response = await fetch(path, { ...(body === undefined ? {} : post), signal }).catch((error: unknown) => {
    throw signal?.aborted ? error : new ApiError(0, 'The Starloom server does not answer. Check that it is running.');
  });
  if (response.ok) return response;
  if (response.status === 401) location.assign(withQuery('/sign-in', { next: location.pathname + location.search }));
  const answer: Partial<ErrorBody> = await response.json().catch(() => ({}));
  throw new ApiError(
    response.status,
    answer.error?.message ?? `The server answered ${response.status}.`,
    answer.error?.field,
  );
}

export async function request<Answer>(path: string, body?: unknown, signal?: AbortSignal): Promise<Answer> {
  return (await send(path, body, signal)).json();
}

/** No poll is sent while the last one waits, so one that is never answered has to be given up. */
async function poll<Answer>(path: string, signal: AbortSignal, timeoutMs: number): Promise<Answer> {
  const timeout = AbortSignal.timeout(timeoutMs);
  return request<Answer>(path, undefined, AbortSignal.any([signal, timeout])).catch((error: unknown) => {
    throw timeout.aborted ? new ApiError(0, `The Starloom server has not answered for ${timeoutMs / 1000} s.`) : error;
  });
}

/** Why something on the page is no longer being renewed, if it is not. */
export function usePollError(): Error | null {
  const cache = useQueryClient().getQueryCache();
  const subscribe = useCallback((onChange: () => void) => cache.subscribe(notifyManager.batchCalls(onChange)), [cache]);
  const firstError = () =>
    cache.findAll({ type: 'active' }).find(({ meta, state }) => meta?.polled && state.error && state.data !== undefined)
      ?.state.error ?? null;
  return useSyncExternalStore(subscribe, firstError, () => null);
}

/** Until there is an answer, each poll clears the error before it fails again, which would make a message blink. */
export function useLastError({ error, errorUpdatedAt, dataUpdatedAt }: UseQueryResult): Error | null {
  const last = useRef<Error>(null);
  last.current = error ?? (errorUpdatedAt > dataUpdatedAt ? last.current : null);
  return last.current;
}

export function useStatus(): UseQueryResult<Status> {
  return useQuery({
    queryKey: ['status'],
    queryFn: ({ signal }) => poll<Status>('/api/ui/status', signal, STATUS_TIMEOUT_MS),
    // The server finds out the services' health in the background, so a first answer may lack it.
    refetchInterval: ({ state }) => (state.data?.health === null && !state.error ? BUSY_POLL_MS / 2 : BUSY_POLL_MS * 2),
    staleTime: BUSY_POLL_MS,
  });
}

export function useIsOperator(): boolean {
  return useStatus().data?.role !== 'viewer';
}

interface ApiSettings {
  /** For an answer that is costly to make: it is asked for again only when this changes, instead of being polled. */
  readonly version?: string | number | null;
  readonly enabled?: boolean;
}

/** Polls while the tab is in view, faster during a run. The last answer stays while a changed `query` loads. */
export function useApi<Answer>(
  path: string,
  query: PathQuery = {},
  { version, enabled }: ApiSettings = {},
): UseQueryResult<Answer> {
  const client = useQueryClient();
  const url = withQuery(path, query);
  const pollMs = () => (client.getQueryData<Status>(['status'])?.activeRuns ? BUSY_POLL_MS : IDLE_POLL_MS);
  return useQuery({
    queryKey: [url, version],
    queryFn: ({ signal }) =>
      version === undefined ? poll<Answer>(url, signal, POLL_TIMEOUT_MS) : request<Answer>(url, undefined, signal),
    meta: { polled: version === undefined },
    enabled,
    placeholderData: keepPreviousData,
    ...(version === undefined ? { refetchInterval: pollMs } : { staleTime: Number.POSITIVE_INFINITY }),
  });
}

/** They change only with the pipeline's code. */
export function useNames(): AssetNames | undefined {
  const status = useStatus().data;
  return useApi<AssetNames>('/api/ui/names', {}, { version: status?.codeVersion ?? null, enabled: Boolean(status) })
    .data;
}

/** A POST, after which everything on the page is asked for again. */
export function useAction<Answer, Body = object>(path: string, onSuccess?: (answer: Answer) => void) {
  const client = useQueryClient();
  return useMutation({
    mutationFn: (body: Body) => request<Answer>(path, body),
    onSuccess(answer) {
      onSuccess?.(answer);
      void client.invalidateQueries();
    },
  });
}
