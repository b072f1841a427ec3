import { relative } from 'node:path';
import { messageOf, StarloomError } from '@starloom/core';
import { redact } from '@starloom/engine';
import { findPlace, type Place, sources } from './sources.ts';

const stackOf = (error: unknown) => (error instanceof Error ? (error.stack ?? '') : '');

function placeText({ file, line }: Place): string {
  const nearby = relative(process.cwd(), file);
  return (nearby.startsWith('..') ? file : nearby) + (line === undefined ? '' : `:${line}`);
}

/** Turns whatever loading `file` threw into a usage error that begins with a file and line. */
export function locateMistake(error: unknown, file: string): StarloomError {
  const place = findPlace(`${messageOf(error)}\n${stackOf(error)}`) ?? { file };
  const message = messageOf(error)
    .replace(/\nRequire stack:.*/s, '')
    .replace(/^ParseError: (.*?)\s*\n.*/s, '$1')
    // The compiler's names for imported modules.
    .replace(/\(0\s*, _\w+\.(\w+)\)/g, '$1');
  return new StarloomError('usage', `${placeText(place)}: ${message}`, { ...place, cause: error });
}

/** An error's message, without secrets. One about an asset's definition gains the place where that threw, or else was declared. */
export function messageWithPlace(error: unknown): string {
  const message = redact(messageOf(error));
  const [, asset] = /^The asset (.*?) is not valid: /.exec(message) ?? [];
  if (asset === undefined || !(error instanceof Error)) return message;
  const place = findPlace(`${stackOf(error.cause)}\n${sources.declarations.get(asset)}`);
  return place ? `${placeText(place)}: ${message}` : message;
}
