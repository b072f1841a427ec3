// A schedule's tick asks a service whether anything has changed. The run that it starts takes that answer, if the
// pull comes to the same worker.
import { mkdtempSync, renameSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { digest, type Logger, type Source } from '@starloom/core';
import { draftPull } from './draft-pull.ts';
import type { Answer } from './fetch-records.ts';
import type { PullResources } from './stored-parts.ts';

/** A run that starts later than this asks again. */
const KEPT_MS = 600_000;

interface TickAnswer {
  /** Null if it changes nothing. */
  readonly answer: Answer | null;
  /** What the source's function logged. */
  readonly logged: readonly (readonly [level: keyof Logger, message: string])[];
}

const kept = new Map<string, TickAnswer>();

function keyOf(
  { pipeline, lake }: Pick<PullResources, 'pipeline' | 'lake'>,
  workflowId: string,
  source: Source,
  version: number,
): string {
  return digest([workflowId, lake.store.uri, source.name, version, pipeline.codeVersion]);
}

function moveFiles(answer: Answer, parent: string): Answer {
  const directory = join(mkdtempSync(join(parent, 'tick-')), 'answer');
  renameSync(answer.directory, directory);
  const moved = (path: string) => join(directory, basename(path));
  return { ...answer, directory, path: moved(answer.path), keysPath: moved(answer.keysPath) };
}

function forget(key: string): void {
  const { answer } = kept.get(key) ?? {};
  if (answer) rmSync(dirname(answer.directory), { recursive: true, force: true });
  kept.delete(key);
}

/** Asks the service, and stores nothing in the lake. The resources' `runId` is the id of the tick's workflow. */
export async function hasChanges(resources: Omit<PullResources, 'log'>, source: Source): Promise<boolean> {
  const { entries, version } = await resources.lake.head(source.name);
  const logged: [keyof Logger, string][] = [];
  const log: Logger = { info: (text) => logged.push(['info', text]), warn: (text) => logged.push(['warn', text]) };
  const draft = await draftPull({ ...resources, log: { info() {}, warn() {} } }, source, entries, { serviceLog: log });
  const answer = draft.changesRows || draft.changesPosition ? draft.answer : null;
  const key = keyOf(resources, resources.runId, source, version);
  forget(key);
  kept.set(key, { answer: answer && moveFiles(answer, dirname(resources.directory)), logged });
  setTimeout(() => forget(key), KEPT_MS).unref();
  return answer !== null;
}

/** Null if the tick found no changes, and undefined if it left no answer here. The files move to the step's folder. */
export function takeTickAnswer(resources: PullResources, workflowId: string, source: Source, version: number) {
  const key = keyOf(resources, workflowId, source, version);
  const found = kept.get(key);
  for (const [level, message] of found?.logged ?? []) resources.log[level](message);
  const answer = found?.answer && moveFiles(found.answer, resources.directory);
  forget(key);
  return answer;
}
