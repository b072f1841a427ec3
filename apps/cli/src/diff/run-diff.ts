import { resolveScope, StarloomError } from '@starloom/core';
import { type AssetDiff, againstBranch, diffAsset } from '@starloom/query';
import type { DiffFlags } from '../command-flags.ts';
import { print, printJson, warn } from '../output/terminal.ts';
import { withinBudget } from '../query/budget-engine.ts';
import { openScope } from '../query/open-scope.ts';
import { asMarkdown, asText } from './format-diff.ts';
import { sinceThen } from './since-then.ts';

export async function runDiff(flags: DiffFlags, named: string[]): Promise<void> {
  const { branch, asOf, format = flags.json ? 'json' : 'text' } = flags;
  if (branch === undefined && asOf === undefined)
    throw new StarloomError('usage', 'Say what to compare the lake with: --branch NAME or --as-of WHEN.');

  const { pipeline, scope } = await openScope(flags);
  const { selected } = resolveScope(pipeline, { assets: named });
  const kinds = named.length > 0 ? ['table', 'source'] : ['table'];
  const assets = scope.assets.filter(({ name, kind }) => kinds.includes(kind) && selected.has(pipeline.asset(name)));
  if (assets.length === 0) throw new StarloomError('usage', 'Name a table or a source. A sink has no rows of its own.');
  const { title, versions, warnings } =
    branch === undefined
      ? await sinceThen(flags, scope.lake, assets, asOf ?? '')
      : await againstBranch(scope.lake, pipeline.assets, assets, branch);

  const differences: AssetDiff[] = [];
  await withinBudget(flags, async (db) => {
    for (const one of versions) {
      const found = await diffAsset(db, scope.lake, one);
      if (found) differences.push(found);
    }
  });

  const same = assets.map(({ name }) => name).filter((name) => !differences.some(({ asset }) => asset === name));
  if (format === 'markdown') return print(asMarkdown({ title, differences, same }, warnings));
  warnings.forEach(warn);
  if (format === 'json') printJson({ branch, asOf, differences, same, warnings });
  else print(asText({ title, differences, same }));
}
