// Manifests of one asset, `songs`, which tests tell apart by their content version.
export const LOG = '_starloom/tables/songs/_log/';

const fileName = (version) => `${String(version).padStart(12, '0')}.json`;
export const commitKey = (version) => LOG + fileName(version);
export const checkpointKey = (version) => `${LOG}checkpoints/${fileName(version)}`;

export function manifest(partition, version, more = {}) {
  return {
    kind: 'table',
    asset: 'songs',
    partition,
    runId: 'run',
    builtAt: 0,
    definition: 'definition',
    options: {},
    inputs: {},
    inputCommits: {},
    code: null,
    unfinished: null,
    hidden: false,
    restoredTo: null,
    version,
    hashedBy: 'test',
    rows: 1,
    bytes: 1,
    slices: {},
    hourSlices: null,
    partitionedBy: null,
    data: null,
    columns: [],
    pathValues: {},
    folders: [],
    ...more,
  };
}

/** Commits a content version for each of these partition keys. */
export function put(lake, versions, change = {}) {
  const manifests = Object.entries(versions).map(([key, version]) => manifest(key, version));
  return lake.log('songs').commit({ runId: 'run', operation: 'build', basedOn: null, put: manifests, ...change });
}

export function versionsIn(head) {
  return Object.fromEntries(head.entries.map(({ partition, version }) => [partition, version]));
}

export async function latest(lake) {
  return versionsIn(await lake.head('songs'));
}

export async function historyOf(lake) {
  const commits = [];
  for await (const commit of lake.log('songs').history()) commits.push(commit);
  return commits;
}

/** The text of a commit, for laying down a log more quickly than by committing. */
export function commitText(version, manifests) {
  const header = { format: 5, version, id: `id-${version}`, at: 0, runId: 'run', operation: 'build' };
  return JSON.stringify({ ...header, remove: [], put: manifests });
}
