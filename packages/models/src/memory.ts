// What loading a config has found out. The home keeps the answers that depend on nothing but their questions.
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { digest } from '@starloom/core';
import * as z from 'zod';

export type Answers = Readonly<Record<string, unknown>>;

/** A bundle's name has a hash of its code, so another release never takes this one's answers. */
const RELEASE = basename(import.meta.url);
/** Enough for several versions of a large project. */
const MOST_KEPT = 10_000;

function readAnswers(file: string): Answers {
  try {
    return z.record(z.string(), z.unknown()).parse(JSON.parse(readFileSync(file, 'utf8')));
  } catch {
    return {};
  }
}

function writeAnswers(file: string, answers: Answers): void {
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(`${file}.${process.pid}`, JSON.stringify(answers));
    renameSync(`${file}.${process.pid}`, file);
  } catch {
    // A home that cannot be written costs only time.
  }
}

export class Memory {
  /** All that this load has asked, for another process to load the same pipeline from. */
  readonly answers: Record<string, unknown> = {};
  private readonly file: string | null;
  private kept: Answers | undefined;
  private readonly added: Record<string, unknown> = {};

  constructor(
    cacheDirectory: string | null,
    private readonly known: Answers = {},
  ) {
    this.file = cacheDirectory && join(cacheDirectory, 'queries.json');
  }

  /** For an answer that may be another by the next load. It is JSON, and never undefined. */
  async forThisLoad<Answer>(question: unknown, find: () => Promise<Answer>): Promise<Answer> {
    const key = digest(question);
    if (!(key in this.answers)) this.answers[key] = key in this.known ? this.known[key] : await find();
    // The same question always has the same `find`, which the types cannot follow.
    return this.answers[key] as Answer;
  }

  /** For an answer that can be asked for again, and replaces the known one. */
  record(question: unknown, answer: unknown): void {
    this.answers[digest(question)] = answer;
  }

  /** For an answer that is the same for as long as its question is. */
  forGood<Answer>(question: unknown, find: () => Promise<Answer>): Promise<Answer> {
    return this.forThisLoad(question, async () => {
      this.kept ??= this.file === null ? {} : readAnswers(this.file);
      const key = digest([RELEASE, question]);
      if (key in this.kept) return this.kept[key] as Answer;
      const answer = await find();
      this.added[key] = answer;
      return answer;
    });
  }

  /** A command that only looks makes no home, so this waits to see whether the command makes one. */
  save(): void {
    const { file, kept, added } = this;
    if (file === null || Object.keys(added).length === 0) return;
    const answers = Object.fromEntries(Object.entries({ ...kept, ...added }).slice(-MOST_KEPT));
    const hasHome = () => existsSync(dirname(dirname(file)));
    if (hasHome()) writeAnswers(file, answers);
    else process.once('exit', () => hasHome() && writeAnswers(file, answers));
  }
}
