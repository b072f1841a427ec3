export const ALERT_EVENTS = [
  'failed',
  'recovered',
  'succeeded',
  'late',
  'empty',
  'interrupted',
  'unclaimed',
  'resolved',
] as const;

export type AlertEventName = (typeof ALERT_EVENTS)[number];

export interface Alert {
  /** A secret: take it from the environment. An alert whose URL is unset is left out. */
  readonly url: string | undefined;
  /** The default is `slack` for Slack's own webhooks, and otherwise `json`. */
  readonly format?: 'json' | 'slack';
  /** The events that it hears. The default is all but `succeeded`. */
  readonly on?: readonly AlertEventName[];
}
