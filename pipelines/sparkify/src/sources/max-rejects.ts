import { option } from 'starloom';

/** An app's logs always have a few broken lines, and a chart of plays can do without them. */
export const maxRejects = {
  records: option.number('max_rejects', { default: 10 }),
  percent: option.number('max_reject_percent', { default: 1 }),
};
