import type { RunAlert } from '@starloom/catalog';
import { type Failure, firstAndMore, plural, type Receiver, type RunRecord } from '@starloom/core';
import type { Problem } from './problems.ts';

const LISTED_STEPS = 20;
/** Slack refuses a section of over 3,000 characters. */
const SLACK_TEXT_LIMIT = 2500;

export interface AlertEvent extends RunAlert {
  readonly run: RunRecord;
  /** For a recovery, the error that is over. */
  readonly error: Failure | null;
  readonly link: string;
}

function summaryOf({ event, pipeline, run, steps, failing }: AlertEvent): string {
  const subject =
    steps[0] === undefined ? (event === 'recovered' ? 'runs' : 'a run') : firstAndMore(steps[0], steps.length);
  const schedule = run.schedule === null ? '' : ` (schedule ${run.schedule})`;
  const rest = event === 'recovered' && failing > 0 ? `; ${plural(failing, 'partition')} still failing` : '';
  return `${pipeline}: ${subject} ${event}${schedule}${rest}`;
}

function runJson({ id, status, trigger, schedule, createdAt, finishedAt, stepCounts }: RunRecord): object {
  const time = (at: number | null) => (at === null ? null : new Date(at).toISOString());
  return { id, status, trigger, schedule, createdAt: time(createdAt), finishedAt: time(finishedAt), stepCounts };
}

function jsonPayload(alert: AlertEvent): object {
  return {
    version: 1,
    event: alert.event,
    pipeline: alert.pipeline,
    summary: summaryOf(alert),
    link: alert.link,
    error: alert.error,
    steps: alert.steps.slice(0, LISTED_STEPS),
    failing: alert.failing,
    owners: alert.owners,
    run: runJson(alert.run),
  };
}

/** Unescaped, `<!channel>` in a bad record would ping everyone. */
function slackText(text: string): string {
  const escaped = text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
  const characters = [...escaped];
  return characters.length > SLACK_TEXT_LIMIT ? `${characters.slice(0, SLACK_TEXT_LIMIT).join('')}…` : escaped;
}

interface SlackMessage {
  readonly isGood: boolean;
  readonly summary: string;
  readonly owners: readonly string[];
  readonly detail: string | null;
  readonly link: string;
  readonly linkText: string;
}

function slackPayload(message: SlackMessage): object {
  const { isGood, owners } = message;
  const owned = owners.length === 0 ? '' : `\n${owners.length === 1 ? 'Owner' : 'Owners'}: ${owners.join(', ')}`;
  const summary = slackText(message.summary + owned);
  const detail = message.detail && slackText(message.detail);
  const link = `<${slackText(message.link)}|${message.linkText}>`;
  const markdown = (text: string) => ({ type: 'section', text: { type: 'mrkdwn', text, verbatim: true } });
  return {
    // Notifications show only this, as do the services that take Slack's form without its blocks.
    text: [summary, detail, link].filter(Boolean).join('\n'),
    blocks: [
      markdown(`${isGood ? ':white_check_mark:' : ':x:'} ${summary}`),
      ...(detail ? [markdown(`\`\`\`${detail.replaceAll('```', "'''")}\`\`\``)] : []),
      markdown(link),
    ],
  };
}

export function payloadFor(format: Receiver['format'], alert: AlertEvent): object {
  if (format === 'json') return jsonPayload(alert);
  const { error, owners, link } = alert;
  const isGood = alert.event !== 'failed';
  const place = error?.file === undefined ? '' : `\n${error.file}${error.line === undefined ? '' : `:${error.line}`}`;
  const detail = error && `${isGood ? 'Was: ' : ''}${error.message}${place}`;
  return slackPayload({ isGood, summary: summaryOf(alert), owners, detail, link, linkText: 'Open the run' });
}

export interface ProblemAlert {
  readonly problem: Problem;
  readonly isOver: boolean;
  readonly pipeline: string;
  readonly owners: readonly string[];
  readonly webUrl: string;
}

export function problemPayload(
  format: Receiver['format'],
  { problem, isOver, pipeline, owners, webUrl }: ProblemAlert,
): object {
  const { kind, subject, run } = problem;
  const summary = `${pipeline}: ${isOver ? problem.mended : problem.message}`;
  const link = `${webUrl}/${run ? 'runs' : 'assets'}/${encodeURIComponent(subject)}`;
  if (format === 'slack') {
    return slackPayload({
      isGood: isOver,
      summary,
      owners,
      detail: null,
      link,
      linkText: run ? 'Open the run' : 'Open the asset',
    });
  }
  const about = { asset: run ? null : subject, run: run && runJson(run) };
  return { version: 1, event: isOver ? 'resolved' : kind, trouble: kind, pipeline, summary, link, owners, ...about };
}
