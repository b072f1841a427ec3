// Within these workspaces, a folder may import only the folders before it. So none is in a cycle.
import { dirname, join } from 'node:path';

const ORDER: Readonly<Record<string, readonly string[]>> = {
  'packages/core/src': [
    'common',
    'column-types/raw',
    'column-types',
    'partitions',
    'manifests',
    'assets',
    'records',
    'protocol',
    'config',
    'graph',
  ],
  'packages/engine/src': [
    'common',
    'queries',
    'checks',
    'functions',
    'publish/hive',
    'publish/delta',
    'upgrade',
    'listing',
    'history',
    'history/erase',
    'planning',
    'step',
    'publish',
    'prepare',
    'kinds/staging',
    'kinds/files',
    'kinds/pull',
    'kinds/python',
    'kinds/table',
    'kinds/sink',
    'kinds/whole-asset',
    'kinds',
    'operations/alerts',
    'operations/schedules',
    'run',
    'testing',
  ],
};

/** Only what opens or prepares a lake, or takes over a run, may know of released formats. */
const IMPORTS_UPGRADE =
  /\/(upgrade\/.*|listing\/(listing|drift)|prepare\/.*|run\/(code-version|run-target)|describe-project|lake|branch-lake|index)\.ts$/;

/** Why a file may not import another of its workspace, if it may not. The files at the top are entry points. */
export function* orderFaults(file: string, target: string): Generator<string> {
  if (target.includes('/src/upgrade/') && !IMPORTS_UPGRADE.test(file))
    yield `${file} may not know of released formats.`;
  for (const [root, folders] of Object.entries(ORDER)) {
    if (!file.startsWith(`${root}/`) || dirname(file) === root) continue;
    const [own = -1, other = -1] = [file, target].map((path) =>
      folders.findIndex((one) => join(root, one) === dirname(path)),
    );
    if (own < 0) yield `${dirname(file)} has no place in the order of folders. Give it one in .ci/folder-order.ts.`;
    else if (other < 0 || other > own) yield `${file} imports ${target}, whose folder does not come before its own.`;
  }
}
