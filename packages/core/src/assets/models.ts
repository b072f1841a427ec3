// A folder of `.sql` files. Each holds one query, below comments that describe it and give its settings.
import { StarloomError } from '../common/errors.ts';
import { isMisspelling } from '../common/spelling.ts';
import { sql } from '../common/sql.ts';
import { keyed } from '../partitions/keyed.ts';
import { type Grain, type Partitions, partitionsBy } from '../partitions/partitions.ts';
import { check } from './checks.ts';
import { type Model, type Provider, provider } from './provider.ts';

const GRAINS: Readonly<Record<string, Grain>> = { hourly: 'hour', daily: 'day', weekly: 'week', monthly: 'month' };

const unquoted = (word: string) => word.trim().replace(/^(["'])(.*)\1$/s, '$2');
const listOf = (value: string) => value.split(',').map(unquoted).filter(Boolean);

function partitionsOf(value: string): Partitions | null {
  const [, scheme = '', inside = ''] = /^(\w+)\s*\((.*)\)$/.exec(value) ?? [];
  const [column, ...rest] = listOf(inside.replace(/[{}]/g, ''));
  const grain = Object.hasOwn(GRAINS, scheme) && GRAINS[scheme];
  if (column === undefined) return null;
  if (!grain) return scheme === 'keyed' && rest.length === 0 ? keyed(column) : null;
  const range = rest.map((setting) => /^(start|end|timeZone|fill|current)\s*:(.+)$/.exec(setting));
  const settingOf = (text: string) => (/^(true|false)$/.test(text) ? text === 'true' : text);
  const settings = range.map((match) => [match?.[1], settingOf(unquoted(match?.[2] ?? ''))]);
  return range.includes(null) ? null : partitionsBy(grain)(column, Object.fromEntries(settings));
}

interface Setting {
  readonly example: string;
  /** Null for a value that it cannot take. */
  read(value: string, before: Partial<Model>): Partial<Model> | null;
}

const SETTINGS: Readonly<Record<string, Setting>> = {
  key: { example: 'id, line', read: (value) => ({ key: listOf(value) }) },
  partitions: {
    example: "daily(day), or with hourly, weekly, monthly or keyed, or daily(ts, timeZone: 'Europe/Paris')",
    read(value) {
      const partitions = partitionsOf(value);
      return partitions && { partitions };
    },
  },
  check: {
    example: 'amount >= 0',
    // The line break ends a comment after the condition.
    read: (value, { checks = [] }) => ({ checks: [...checks, check.rows(value, sql.raw(`${value}\n`))] }),
  },
  owner: { example: 'finance', read: (owner) => ({ owner }) },
  tags: { example: 'hourly, money', read: (value) => ({ tags: listOf(value) }) },
  folders: { example: 'country', read: (value) => ({ folders: listOf(value) }) },
  was: { example: 'old_name', read: (was) => ({ was }) },
  staleAfterHours: {
    example: '24',
    read: (value) => (Number(value) >= 0 ? { staleAfterHours: Number(value) } : null),
  },
};

const COMMENTS = /^(?:\s*(?:--.*|\/\*[\s\S]*?\*\/))*(?:\s*\n)?/;

/** `path` is from the config's folder, and `group` is the subfolder that the file is in. */
export function parseModel(path: string, content: string, group?: string): Model {
  const text = content.replace(/\r\n?/g, '\n');
  const [head = ''] = COMMENTS.exec(text) ?? [];
  const lines: Record<string, number> = { query: head.split('\n').length };
  const description: string[] = [];
  let settings: Partial<Model> = {};

  for (const [index, row] of head.split('\n').entries()) {
    const refuse = (fault: string): never => {
      throw new StarloomError('usage', `${path}:${index + 1}: ${fault}`, { file: path, line: index + 1 });
    };
    const comment = row.replace(/^\s*(--+|\/\*+|\*(?!\/))|\*+\/\s*$/g, '').trim();
    const [, word = '', value = ''] = /^(\w+)\s*:\s*(.*)$/.exec(comment) ?? [];
    const [name, setting] = Object.entries(SETTINGS).find(([one]) => one.toLowerCase() === word.toLowerCase()) ?? [];
    if (/^view$/i.test(comment)) settings = { ...settings, isView: true };
    else if (name && setting) {
      if (name in lines) refuse(`\`${name}\` is given twice. Keep one.`);
      const read = (value && setting.read(value, settings)) || refuse(`write this as -- ${name}: ${setting.example}`);
      settings = { ...settings, ...read };
      lines[name === 'check' ? `check ${value}` : name] = index + 1;
    } else {
      if (/^view$/i.test(word)) refuse('write `-- view` alone on its line.');
      const meant = Object.keys(SETTINGS).find((one) => isMisspelling(word, one) || word.toLowerCase() === `${one}s`);
      if (meant)
        refuse(`there is no setting "${word}". Write ${meant}, or take out the colon if this is a description.`);
      description.push(comment);
    }
  }
  const described = description.join('\n').trim();
  return {
    name: path.replace(/^.*[\\/]|\.sql$/gis, ''),
    ...(group && { group }),
    ...(described && { description: described }),
    ...settings,
    query: text.slice(head.length),
    file: path,
    lines,
  };
}

/** A table for each `.sql` file under a folder, which is relative to the config. Its subfolder is its group. */
export function models(folder: string): Provider {
  if (typeof folder !== 'string') throw new StarloomError('usage', "models() takes a folder, as in models('models').");
  return provider({
    id: `models('${folder}')`,
    read: async ({ readFiles }) => readFiles(folder, '.sql'),
    define: (files) => ({
      models: files.map(({ path, text, subfolder }) => parseModel(path, text, subfolder.split('/')[0])),
    }),
  });
}
