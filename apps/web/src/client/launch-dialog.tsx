import type { RunRecord } from '@starloom/core';
import {
  Banner,
  Button,
  Dialog,
  describePlan,
  type LaunchChoice,
  LaunchForm,
  Loading,
  mistakeIn,
  PlanView,
  runPath,
  selectionOf,
} from '@starloom/ui';
import { Play } from 'lucide-react';
import Router from 'next/router';
import { useMemo, useState } from 'react';
import { ApiError, useAction, useIsOperator, useNames } from './api.ts';
import { READ_ONLY } from './read-only.ts';
import { newRequestId } from './request-id.ts';
import { usePlan } from './use-plan.ts';

export function LaunchDialog({ preset, onClose }: { readonly preset: LaunchChoice; readonly onClose: () => void }) {
  const [choice, setChoice] = useState(preset);
  // The id lasts as long as the choice: however often it is sent, the server starts one run.
  const { selection, requestId } = useMemo(
    () => ({ selection: selectionOf(choice), requestId: newRequestId() }),
    [choice],
  );
  const names = useNames();
  const allowed = useIsOperator();
  const mistake = mistakeIn(choice);
  const answer = usePlan('/api/plan', selection, mistake === null);
  const { plan, error, planning } = mistake ? { plan: undefined, error: new Error(mistake), planning: false } : answer;
  const launch = useAction<RunRecord>('/api/runs', (run) => {
    onClose();
    void Router.push(runPath(run.id));
  });
  // With no worker there is no plan, but a run can still wait for one.
  const unplannable = error instanceof ApiError && error.status === 503;
  const ready = allowed && !planning && (unplannable || Boolean(plan?.total));

  return (
    <Dialog
      title="Launch a run"
      onClose={onClose}
      footer={
        <>
          <span className="launch-outcome" role="status">
            {planning ? 'Planning…' : plan && describePlan(plan)} {!allowed && READ_ONLY}
          </span>
          <Button onClick={onClose}>Cancel</Button>
          <Button
            variant="primary"
            icon={Play}
            disabled={!ready}
            busy={launch.isPending}
            onClick={() => launch.mutate({ ...selection, requestId })}
          >
            Launch
          </Button>
        </>
      }
    >
      <div className="launch">
        <LaunchForm names={names} choice={choice} onChange={(change) => setChoice({ ...choice, ...change })} />
        <div className="launch-plan" aria-busy={planning}>
          {launch.error && (
            <Banner tone="danger" title="The run did not start">
              {launch.error.message}
            </Banner>
          )}
          {error && (
            <Banner tone="warning" title="There is no plan">
              {error instanceof ApiError ? error.message.replace(`${error.field}: `, '') : error.message}
            </Banner>
          )}
          {plan ? <PlanView plan={plan} /> : !error && <Loading label="Planning" />}
        </div>
      </div>
    </Dialog>
  );
}
