import { createTemporalClient, temporalConfig } from '@starloom/client';
import { expect, onTestFinished } from 'vitest';
import { Commands } from '../guarantees/support/commands.ts';
import type { Unpacked } from './fixture.ts';
import { restoreRun } from './restore-run.ts';

export function commandsFor(project: Unpacked, variables: Record<string, string> = {}): Commands {
  const commands = new Commands(project, project.config, { FIXTURE_NOTES: project.notes, ...variables });
  onTestFinished(commands.killAll);
  return commands;
}

/** Has a standing worker of today's code finish the saved run in flight. */
export async function finishRun(address: string, project: Unpacked) {
  const client = createTemporalClient(temporalConfig(address));
  onTestFinished(() => client.connection.close());
  // The server takes no poll that has no deadline.
  const runId = await client.withDeadline(Date.now() + 60_000, () => restoreRun(client, project));

  const commands = commandsFor(project, { TEMPORAL_ADDRESS: address });
  await commands.startWorker();
  expect(await client.workflow.getHandle(runId).result()).toMatchObject({ status: 'succeeded', error: null });
  return { commands, runId };
}
