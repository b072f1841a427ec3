import { stat } from 'node:fs/promises';
import { homedir } from 'node:os';
import { relative, resolve } from 'node:path';
import {
  type Asset,
  digest,
  getOrCreate,
  hasFunction,
  isInOldLayout,
  type Manifest,
  type Pipeline,
  schemeOfAsset,
  stepId,
  type WatchedFiles,
} from '@starloom/core';
import { externalReads } from '@starloom/planner';
import { importedFiles } from '@starloom/python/runtime';
import { glob } from 'tinyglobby';
import { projectFolder } from '../common/project-folder.ts';
import { sha256Of } from '../queries/artifact-files.ts';

type Watched = WatchedFiles[string];
/** Null if the name matches no file. */
type Looks = Map<string, Promise<Watched | null>>;

/** The last digest of each name, since every partition of an asset asks for it. */
const lastSeen = new Map<string, Watched>();

async function pathsOf(name: string, folder: string, isListed: boolean): Promise<string[]> {
  // DuckDB's globs have only *, ? and [].
  const pattern = isListed ? name : name.replace(/^~(?=\/)/, homedir()).replace(/[(){}!+@|]/g, '\\$&');
  const ignore = isListed ? ['**/node_modules', '**/__pycache__'] : [];
  const path = resolve(folder, name);
  if ((await stat(path).catch(() => null))?.isFile()) return [path];
  return (await glob(pattern, { cwd: folder, absolute: true, dot: !isListed, ignore })).sort();
}

/** Files are read only if their stamp differs from the `known` one. */
async function look(name: string, folder: string, isListed: boolean, known?: Watched): Promise<Watched | null> {
  const paths = await pathsOf(name, folder, isListed);
  if (paths.length === 0) return null;
  const stats = await Promise.all(paths.map((path) => stat(path)));
  const stamp = digest([paths, stats.map(({ size, mtimeMs, ctimeMs }) => [size, mtimeMs, ctimeMs])]);
  const same = [known, lastSeen.get(name)].find((one) => one?.stamp === stamp);
  if (same) return same;
  const contents: string[][] = [];
  for (const path of paths) contents.push([relative(folder, path), await sha256Of(path)]);
  const found = { stamp, digest: digest(contents) };
  lastSeen.set(name, found);
  return found;
}

/** A Python table's script and the modules that it imports, from the config's folder. */
function modulesOf(pipeline: Pipeline, asset: Asset): string[] {
  if (asset.kind !== 'table' || !asset.script) return [];
  const folder = projectFolder(pipeline);
  return importedFiles(resolve(folder, asset.script), folder).map((path) => relative(folder, path));
}

function namesOf(pipeline: Pipeline, asset: Asset, key: string | null, modules = modulesOf(pipeline, asset)): string[] {
  return [...modules, ...externalReads(pipeline, asset, key).files];
}

/** The paths of the files that are part of a function's definition, and a digest of their content. */
export async function filesOfDefinition(pipeline: Pipeline, asset: Asset): Promise<{ paths: string[]; code: string }> {
  const names = namesOf(pipeline, asset, null);
  const watched = await watchedFilesOf(pipeline, asset, null, null, new Map(), names);
  const paths = await Promise.all(names.map((name) => pathsOf(name, projectFolder(pipeline), true)));
  return { paths: paths.flat(), code: digest(Object.values(watched ?? {}).map((one) => one.digest)) };
}

/** Undefined if the partition's code reads no file. `before` is the partition as it is published. */
export async function watchedFilesOf(
  pipeline: Pipeline,
  asset: Asset,
  key: string | null,
  before: Manifest | null,
  looks: Looks = new Map(),
  names = namesOf(pipeline, asset, key),
): Promise<WatchedFiles | undefined> {
  const isListed = hasFunction(asset);
  // DuckDB finds a query's files from the working folder.
  const folder = isListed ? projectFolder(pipeline) : process.cwd();
  const found: [string, Watched][] = [];
  for (const name of names) {
    const known = before?.watchedFiles?.[name];
    const watched = await getOrCreate(looks, `${isListed} ${name}`, () => look(name, folder, isListed, known));
    if (watched) found.push([name, watched]);
  }
  return found.length > 0 ? Object.fromEntries(found) : undefined;
}

/** By step id, for the published partitions whose code reads files. A file that cannot be read counts as gone. */
export async function findWatchedFiles(
  pipeline: Pipeline,
  manifests: ReadonlyMap<string, readonly Manifest[]>,
): Promise<Map<string, WatchedFiles>> {
  const [looks, byStep]: [Looks, Map<string, WatchedFiles>] = [new Map(), new Map()];
  for (const [name, all] of manifests) {
    const asset = pipeline.asset(name);
    const modules = await Promise.resolve()
      .then(() => modulesOf(pipeline, asset))
      .catch(() => []);
    for (const manifest of all.filter((one) => isPlanned(asset, one))) {
      const names = namesOf(pipeline, asset, manifest.partition, modules);
      if (names.length === 0) continue;
      const files = await watchedFilesOf(pipeline, asset, manifest.partition, manifest, looks, names).catch(
        () => undefined,
      );
      if (files) byStep.set(stepId({ asset: name, partition: manifest.partition }), files);
    }
  }
  return byStep;
}

/** A query cannot be rendered for a partition that the table no longer has. */
const isPlanned = (asset: Asset, manifest: Manifest) =>
  !isInOldLayout(asset, manifest) && schemeOfAsset(asset).declares(manifest.partition);
