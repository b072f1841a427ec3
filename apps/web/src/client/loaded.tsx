import { Button, EmptyState, Loading } from '@starloom/ui';
import type { UseQueryResult } from '@tanstack/react-query';
import { CircleAlert, SearchX } from 'lucide-react';
import type { ReactNode } from 'react';
import { ApiError, useLastError } from './api.ts';

interface LoadedProps<Answer> {
  readonly query: UseQueryResult<Answer>;
  readonly children: (answer: Answer) => ReactNode;
}

/** The loading and error states of a request. Once there is an answer it stays, even if a later poll fails. */
export function Loaded<Answer>({ query, children }: LoadedProps<Answer>) {
  const error = useLastError(query);
  if (query.data !== undefined && !(error && query.isPlaceholderData)) return children(query.data);
  if (!error) return <Loading />;
  const missing = error instanceof ApiError && error.status === 404;
  return (
    <EmptyState
      icon={missing ? SearchX : CircleAlert}
      title={missing ? 'Not found' : 'This could not be loaded'}
      action={!missing && <Button onClick={() => query.refetch()}>Try again</Button>}
    >
      {error.message}
    </EmptyState>
  );
}
