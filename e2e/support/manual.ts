import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { REPOSITORY } from './cli.ts';

export interface CodeBlock {
  language: string;
  /** What follows the language: `manual` for commands that a test cannot run, `exit=1`, or a model's file. */
  note: string;
  code: string;
}

export function readPage(name: string): string {
  return readFileSync(join(REPOSITORY, 'docs', name), 'utf8');
}

export function codeBlocks(page: string): CodeBlock[] {
  const blocks = readPage(page).matchAll(/^```(\w+) ?(.*)\n([\s\S]*?)^```$/gm);
  return [...blocks].map(([, language, note, code]) => ({ language, note, code }));
}
