import { type Failure, firstAndMore, plural, type Receiver, type RunRecord } from '@starloom/core';

const LISTED_STEPS = 20;
/** Slack refuses a section of over 3,000 characters. */
const SLACK_TEXT_LIMIT = 2500;

export interface AlertEvent {
  readonly event: 'failed' | 'recovered';
  readonly pipeline: string;
  readonly run: RunRecord;
  /** For a recovery, the error that is over. */
  readonly error: Failure | null;
  /** Ids of the steps that failed, or that were mended. */
  readonly steps: readonly string[];
  /** The partitions of the whole pipeline that are now in the state `failed`. */
  readonly failing: number;
  readonly link: string;
}

function summaryOf({ event, pipeline, run, steps, failing }: AlertEvent): string {
  const subject =
    steps[0] === undefined ? (event === 'failed' ? 'a run' : 'runs') : firstAndMore(steps[0], steps.length);
  const schedule = run.schedule === null ? '' : ` (schedule ${run.schedule})`;
  const rest = event === 'recovered' && failing > 0 ? `; ${plural(failing, 'partition')} still failing` : '';
  return `${pipeline}: ${subject} ${event}${schedule}${rest}`;
}

function jsonPayload(alert: AlertEvent): object {
  const { id, status, trigger, schedule, createdAt, finishedAt, stepCounts } = alert.run;
  const time = (at: number | null) => (at === null ? null : new Date(at).toISOString());
  return {
    version: 1,
    event: alert.event,
    pipeline: alert.pipeline,
    summary: summaryOf(alert),
    link: alert.link,
    error: alert.error,
    steps: alert.steps.slice(0, LISTED_STEPS),
    failing: alert.failing,
    run: { id, status, trigger, schedule, createdAt: time(createdAt), finishedAt: time(finishedAt), stepCounts },
  };
}

/** Unescaped, `<!channel>` in a bad record would ping everyone. */
function slackText(text: string): string {
  const escaped = text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
  const characters = [...escaped];
  return characters.length > SLACK_TEXT_LIMIT ? `${characters.slice(0, SLACK_TEXT_LIMIT).join('')}…` : escaped;
}

function slackPayload(alert: AlertEvent): object {
  const { error, event } = alert;
  const summary = slackText(summaryOf(alert));
  const place = error?.file === undefined ? '' : `\n${error.file}${error.line === undefined ? '' : `:${error.line}`}`;
  const detail = error && slackText(`${event === 'recovered' ? 'Was: ' : ''}${error.message}${place}`);
  const link = `<${slackText(alert.link)}|Open the run>`;
  const markdown = (text: string) => ({ type: 'section', text: { type: 'mrkdwn', text, verbatim: true } });
  return {
    // Notifications show only this, as do the services that take Slack's form without its blocks.
    text: [summary, detail, link].filter(Boolean).join('\n'),
    blocks: [
      markdown(`${event === 'failed' ? ':x:' : ':white_check_mark:'} ${summary}`),
      ...(detail ? [markdown(`\`\`\`${detail.replaceAll('```', "'''")}\`\`\``)] : []),
      markdown(link),
    ],
  };
}

export function payloadFor(format: Receiver['format'], alert: AlertEvent): object {
  return format === 'slack' ? slackPayload(alert) : jsonPayload(alert);
}
