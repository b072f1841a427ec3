import type { BrokenRun } from '@starloom/core';
import { ButtonLink, FailureBanner, runPath } from '@starloom/ui';
import { RetryButton } from './run-actions.tsx';

export function BrokenRunBanner({ run: { id, status, schedule, error }, owners }: BrokenRun) {
  const subject = schedule === null ? 'A run' : `A run of ${schedule}`;
  const owned = owners.length > 0 ? `. ${owners.length === 1 ? 'Owner' : 'Owners'}: ${owners.join(', ')}` : '';
  return (
    <FailureBanner
      title={`${subject} ${status === 'failed' ? 'failed' : 'was interrupted'}${owned}`}
      error={error}
      actions={
        <>
          <ButtonLink href={runPath(id)}>See the run</ButtonLink>
          <RetryButton runId={id}>Retry</RetryButton>
        </>
      }
    />
  );
}
