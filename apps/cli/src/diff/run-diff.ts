import { resolveScope, StarloomError } from '@starloom/core';
import { openEngine } from '@starloom/duck';
import { type AssetDiff, diffAsset } from '@starloom/query';
import { capacityFor } from '@starloom/worker/capacity';
import type { DiffFlags } from '../command-flags.ts';
import { print, printJson, warn } from '../output/terminal.ts';
import { openScope } from '../query/open-scope.ts';
import { withCleanUp } from '../services/clean-up.ts';
import { againstBranch, sinceThen } from './choose-versions.ts';
import { asMarkdown, asText } from './format-diff.ts';

export function runDiff(flags: DiffFlags, named: string[]): Promise<void> {
  const { branch, asOf, format = flags.json ? 'json' : 'text' } = flags;
  if (branch === undefined && asOf === undefined)
    throw new StarloomError('usage', 'Say what to compare the lake with: --branch NAME or --as-of WHEN.');

  return withCleanUp(async (defer) => {
    const { pipeline, scope, engine: settings } = await openScope(flags);
    const { selected } = resolveScope(pipeline, { assets: named });
    const assets = scope.assets.filter(
      ({ name, kind }) =>
        selected.has(pipeline.asset(name)) && (kind === 'table' || (kind === 'source' && named.length > 0)),
    );
    if (assets.length === 0)
      throw new StarloomError('usage', 'Name a table or a source. A sink has no rows of its own.');
    const { title, versions, warnings } =
      branch === undefined
        ? await sinceThen(flags, scope.lake, assets, asOf ?? '')
        : await againstBranch(scope.lake, pipeline, assets, branch);

    const { threads, duckdbMemoryBytes: memoryBytes } = capacityFor(settings.memoryBytes);
    const engine = await openEngine({ ...settings, threads, memoryBytes });
    defer(() => engine.close());
    const db = await engine.connect();
    defer(() => db.close());
    const differences: AssetDiff[] = [];
    for (const one of versions) {
      const found = await diffAsset(db, scope.lake, one);
      if (found) differences.push(found);
    }

    const same = assets.map(({ name }) => name).filter((name) => !differences.some(({ asset }) => asset === name));
    if (format === 'markdown') return print(asMarkdown({ title, differences, same }, warnings));
    warnings.forEach(warn);
    if (format === 'json') printJson({ branch, asOf, differences, same, warnings });
    else print(asText({ title, differences, same }));
  });
}
