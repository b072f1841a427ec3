export interface Alert {
  /** A secret: take it from the environment. An alert whose URL is unset is left out. */
  readonly url: string | undefined;
  /** The default is `slack` for Slack's own webhooks, and otherwise `json`. */
  readonly format?: 'json' | 'slack';
}
