import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { decodeText, errorCode, StarloomError } from '@starloom/core';
import { statOrNull } from '../folder/disk.ts';

export interface Keys {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken?: string;
}

const FIELDS: Readonly<Record<string, keyof Keys>> = {
  KEY: 'accessKeyId',
  AWS_ACCESS_KEY_ID: 'accessKeyId',
  SECRET: 'secretAccessKey',
  AWS_SECRET_ACCESS_KEY: 'secretAccessKey',
  AWS_SESSION_TOKEN: 'sessionToken',
};

const SETTING = /^\s*(?:export\s+)?(\w+)\s*[=:]\s*(.*)$/;
/** No key has a quote or a space in it, so what follows the first word is a comment. */
const VALUE = /^['"‘“]?\s*([\w+/=.@!$%^&*~-][^\s'"’”]*)/;

/** The first section that has both keys. Keys of two sections are never mixed. */
export function parseKeys(text: string): Keys | null {
  for (const section of text.split(/^\s*\[.*\].*$/m)) {
    const found: { -readonly [Field in keyof Keys]?: string } = {};
    for (const line of section.split('\n')) {
      const [, name = '', rest = ''] = SETTING.exec(line) ?? [];
      const field = FIELDS[name.toUpperCase()];
      const value = VALUE.exec(rest)?.[1];
      if (field && value) found[field] = value;
    }
    const { accessKeyId, secretAccessKey } = found;
    if (accessKeyId && secretAccessKey) return { ...found, accessKeyId, secretAccessKey };
  }
  return null;
}

function readKeys(file: string): Keys | null {
  try {
    return parseKeys(decodeText(readFileSync(file), file));
  } catch (error) {
    if (error instanceof StarloomError) throw error;
    const cause = errorCode(error) === 'ENOENT' ? 'there is no such file' : errorCode(error);
    throw new StarloomError('usage', `Cannot read the credentials in ${file}: ${cause}. Check --credentials.`, {
      file,
    });
  }
}

/** Null leaves it to the SDK's chain. A `dl.cfg` that nobody named may be a blank template, and is then passed over. */
export function findKeys(
  namedFile: string | undefined,
  env: Readonly<Record<string, string | undefined>>,
  directory: string,
): { readonly keys: Keys; readonly file: string } | null {
  const file = resolve(directory, namedFile ?? 'dl.cfg');
  if (namedFile === undefined && (env.AWS_ACCESS_KEY_ID || env.AWS_PROFILE || !statOrNull(file)?.isFile())) return null;
  const keys = readKeys(file);
  if (keys !== null) return { keys, file };
  if (namedFile === undefined) return null;
  throw new StarloomError(
    'usage',
    `${file} holds no keys. Fill in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or KEY and SECRET.`,
    { file },
  );
}
