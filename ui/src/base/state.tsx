import type { AssetState, RunStatus, StepStatus } from '@starloom/core';
import {
  AlarmClock,
  Ban,
  CircleCheck,
  CircleDashed,
  CircleMinus,
  CirclePause,
  CircleStop,
  CircleX,
  Clock,
  Eye,
  FolderX,
  History,
  LoaderCircle,
  type LucideIcon,
  TriangleAlert,
  Unplug,
} from 'lucide-react';
import type { ReactNode } from 'react';

export type Tone = 'success' | 'warning' | 'danger' | 'info' | 'blocked' | 'neutral';
export type State = AssetState | RunStatus | StepStatus | 'passed';

/** Each state has a shape and a word as well as a colour. */
const LOOKS: Readonly<Record<State, { readonly tone: Tone; readonly icon: LucideIcon }>> = {
  fresh: { tone: 'success', icon: CircleCheck },
  succeeded: { tone: 'success', icon: CircleCheck },
  passed: { tone: 'success', icon: CircleCheck },
  stale: { tone: 'warning', icon: History },
  warned: { tone: 'warning', icon: TriangleAlert },
  late: { tone: 'warning', icon: AlarmClock },
  empty: { tone: 'warning', icon: FolderX },
  paused: { tone: 'warning', icon: CirclePause },
  interrupted: { tone: 'warning', icon: Unplug },
  failed: { tone: 'danger', icon: CircleX },
  blocked: { tone: 'blocked', icon: Ban },
  running: { tone: 'info', icon: LoaderCircle },
  queued: { tone: 'neutral', icon: Clock },
  missing: { tone: 'neutral', icon: CircleDashed },
  'not stored': { tone: 'neutral', icon: Eye },
  cancelled: { tone: 'neutral', icon: CircleStop },
  skipped: { tone: 'neutral', icon: CircleMinus },
};

export function toneOf(state: State): Tone {
  return LOOKS[state].tone;
}

/** The icon alone. Set `labelled` unless the state's word stands beside it. */
export function StateIcon({ state, labelled }: { readonly state: State; readonly labelled?: boolean }) {
  const { tone, icon: Icon } = LOOKS[state];
  const label = labelled ? { role: 'img', 'aria-label': state } : {};
  return <Icon className={state === 'running' ? 'state-icon spin' : 'state-icon'} data-tone={tone} {...label} />;
}

interface StateLabelProps {
  readonly state: State;
  /** Replaces the state's own word. */
  readonly children?: ReactNode;
  readonly pill?: boolean;
}

export function StateLabel({ state, children, pill }: StateLabelProps) {
  return (
    <span className="state" data-tone={toneOf(state)} data-pill={pill}>
      <StateIcon state={state} />
      {children ?? state}
    </span>
  );
}

export function Tag({ tone = 'neutral', children }: { readonly tone?: Tone; readonly children: ReactNode }) {
  return (
    <span className="tag" data-tone={tone}>
      {children}
    </span>
  );
}
