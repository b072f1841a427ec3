import { digest } from '@starloom/core';
import type { DbtNode } from './rendering.ts';

const LONGEST_NAME = 90;

/** The name that `ref()` uses. A source's has both parts of `source()`. */
export function refName({ name, version, latest_version, source_name }: DbtNode): string {
  if (source_name !== undefined) return `${source_name}__${name}`;
  return version === latest_version ? name : `${name}_v${version}`;
}

/** Gives a function that makes a name valid and unlike those before it. */
export function nameGiver(): (wanted: string, prefix: string) => string {
  const taken = new Set(['rejects']);
  return (wanted, prefix) => {
    const plain = wanted.replace(/\W/g, '_');
    const name = /^[a-z]/i.test(plain) && !taken.has(plain.toLowerCase()) ? plain : `${prefix}_${plain}`;
    const fits = name.length <= LONGEST_NAME && !taken.has(name.toLowerCase());
    const given = fits ? name : `${name.slice(0, LONGEST_NAME - 9)}_${digest([name, wanted]).slice(0, 8)}`;
    taken.add(given.toLowerCase());
    return given;
  };
}
