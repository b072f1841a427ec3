import { operationsOf, plural } from '@starloom/core';
import { dropAsset } from '@starloom/engine';
import type { CommonFlags } from '../flags.ts';
import { print, printJson } from '../output/terminal.ts';
import { withWorkspace } from './with-workspace.ts';

export function runDrop(flags: CommonFlags, asset: string): Promise<void> {
  return withWorkspace(flags, async (workspace) => {
    const { keepVersionsDays } = operationsOf(workspace.pipeline.config);
    const dropped = await dropAsset(workspace, asset);
    if (flags.json) return printJson(dropped);
    print(
      `Dropped ${asset}, with ${plural(dropped.rows, 'row')}. Its versions are kept for ${plural(keepVersionsDays, 'day')}: to undo this, declare it again and use \`starloom restore\`.`,
    );
  });
}
