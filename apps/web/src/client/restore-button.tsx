import type { RunRecord } from '@starloom/core';
import { plural } from '@starloom/core/browser';
import { Banner, Button, Checkbox, Dialog, EmptyState, Loading, PlanView, runPath } from '@starloom/ui';
import { CircleCheck, Undo2 } from 'lucide-react';
import Router from 'next/router';
import { useMemo, useState } from 'react';
import { useAction, useIsOperator } from './api.ts';
import { READ_ONLY } from './read-only.ts';
import { newRequestId } from './request-id.ts';
import { usePlan } from './use-plan.ts';

interface Target {
  readonly asset: string;
  /** A run's id or a time. */
  readonly to: string;
  /** What the page calls that version. */
  readonly label: string;
}

function RestoreDialog({ asset, to, label, onClose }: Target & { readonly onClose: () => void }) {
  const [downstream, setDownstream] = useState(true);
  const { body, requestId } = useMemo(
    () => ({ body: { assets: [downstream ? `${asset}+` : asset], to }, requestId: newRequestId() }),
    [asset, to, downstream],
  );
  const { plan, error, planning } = usePlan('/api/restore/plan', body);
  const restore = useAction<RunRecord>('/api/restore', (run) => void Router.push(runPath(run.id)));
  const fault = restore.error ?? error;
  const allowed = useIsOperator();

  return (
    <Dialog
      title={`Restore ${asset} to ${label}`}
      onClose={onClose}
      footer={
        <>
          <span className="launch-outcome" role="status">
            {planning ? 'Planning…' : plan && `${plural(plan.total, 'partition')} will change.`} {!allowed && READ_ONLY}
          </span>
          <Button onClick={onClose}>Cancel</Button>
          <Button
            variant="primary"
            icon={Undo2}
            disabled={!allowed || planning || !plan?.total}
            busy={restore.isPending}
            onClick={() => restore.mutate({ ...body, requestId })}
          >
            Restore
          </Button>
        </>
      }
    >
      <div className="restore">
        <div className="panel-body stack">
          <p>
            The old rows are published as a new version, so this can be undone. They stay until the code or the input
            changes.
          </p>
          <Checkbox checked={downstream} onChange={setDownstream}>
            Also restore what is downstream
          </Checkbox>
        </div>
        <div className="launch-plan" aria-busy={planning}>
          {fault && (
            <Banner tone="danger" title="This cannot be restored">
              {fault.message}
            </Banner>
          )}
          {plan && (
            <PlanView plan={plan} empty={<EmptyState icon={CircleCheck} title="The rows are already the same" />} />
          )}
          {!plan && !error && <Loading label="Planning" />}
        </div>
      </div>
    </Dialog>
  );
}

/** Shows the plan first. A viewer may see that, and go no further. */
export function RestoreButton(target: Target) {
  const [open, setOpen] = useState(false);
  return (
    <>
      <Button small icon={Undo2} onClick={() => setOpen(true)}>
        Restore {target.label}
      </Button>
      {open && <RestoreDialog {...target} onClose={() => setOpen(false)} />}
    </>
  );
}
