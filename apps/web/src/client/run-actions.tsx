import type { RunRecord } from '@starloom/core';
import { Button, Prose, runPath } from '@starloom/ui';
import { CircleStop, RotateCw } from 'lucide-react';
import Router from 'next/router';
import { type ComponentProps, useState } from 'react';
import { useAction, useIsOperator } from './api.ts';
import { READ_ONLY } from './read-only.ts';
import { newRequestId } from './request-id.ts';

function ActionButton({ error, ...button }: ComponentProps<typeof Button> & { readonly error: Error | null }) {
  const allowed = useIsOperator();
  return (
    <>
      {error && (
        <span className="toned" data-tone="danger" role="alert">
          <Prose>{error.message}</Prose>
        </span>
      )}
      <Button disabled={!allowed} title={allowed ? undefined : READ_ONLY} {...button} />
    </>
  );
}

export function RetryButton({
  runId,
  children = 'Retry failed',
  ...button
}: ComponentProps<typeof Button> & { readonly runId: string }) {
  const [nonce] = useState(newRequestId);
  const retry = useAction<RunRecord>(`/api${runPath(runId)}/retry`, (run) => void Router.push(runPath(run.id)));
  return (
    <ActionButton
      icon={RotateCw}
      busy={retry.isPending}
      error={retry.error}
      onClick={() => retry.mutate({ requestId: `${nonce} ${runId}`.slice(0, 200) })}
      {...button}
    >
      {children}
    </ActionButton>
  );
}

export function CancelButton({ runId }: { readonly runId: string }) {
  const cancel = useAction(`/api${runPath(runId)}/cancel`);
  // The steps that are running take a moment to stop.
  const stopping = cancel.isPending || cancel.isSuccess;
  return (
    <ActionButton icon={CircleStop} busy={stopping} error={cancel.error} onClick={() => cancel.mutate({})}>
      {stopping ? 'Cancelling' : 'Cancel'}
    </ActionButton>
  );
}
