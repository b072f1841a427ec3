// Works out what became of the staged files that have left or changed, from the rows of the files that were just read.
import {
  firstAndMore,
  isInOldLayout,
  keyColumnsOf,
  livePath,
  type Manifest,
  type RawFile,
  remembered,
  rotatedOutPath,
  type Source,
  uncompressedPath,
} from '@starloom/core';
import type { FileComparison, FileRows } from '@starloom/ingest';
import { isIntact } from '../../common/data-files.ts';
import type { SourceListing } from '../../listing/list-source.ts';
import { keptRecords, type StagedFile, stagedIn } from '../../listing/staged-files.ts';
import type { Step } from '../../step/step.ts';
import { checkOverwritten, logArchived, stopForNewEdition, stopForRepeats, stopForReplaced } from './missing-files.ts';
import { type Compared, FilePairs } from './pair-files.ts';

export interface FileChanges {
  /** The partition's files that are no longer in the input, and whose rows would stay. */
  readonly left: readonly StagedFile[];
  /** The staged versions of those that have changed. */
  readonly changed: readonly StagedFile[];
  /** The files that are read, other than those whose rows are staged already. */
  readonly arrived: readonly RawFile[];
  readonly unchanged: readonly RawFile[];
  /** The files that have left the source's other partitions. */
  readonly leftOthers: readonly StagedFile[];
}

export interface FollowedFiles {
  /** Of `left`, those that are not in the input under another name. */
  readonly archived: readonly StagedFile[];
  /** Of `changed`, those whose rows stay although another file has their path, each with a name of its own. */
  readonly rotatedOut: ReadonlyMap<StagedFile, string>;
  /** Of `leftOthers`, those that are now this partition's. */
  readonly movedHere: readonly StagedFile[];
}

const isRotated = ({ path }: RawFile) => livePath(path) !== uncompressedPath(path);

const leftFiles = remembered(({ paths, drops }: SourceListing) =>
  remembered((manifests: readonly Manifest[]) =>
    manifests.flatMap((manifest) =>
      (manifest.rawFiles ?? []).every(({ path }) => paths.has(path))
        ? []
        : stagedIn(manifest).filter(({ path }) => !paths.has(path) && !drops(path)),
    ),
  ),
);

export function filesThatLeftOthers({ seen, previous }: Step, source: Source, listing: SourceListing): StagedFile[] {
  return leftFiles(listing)(seen.entries).filter(({ holder }) => holder !== previous && !isInOldLayout(source, holder));
}

/** A file's rows keep their times wherever it goes, unless its folder gives them, and a rename keeps its stamp. */
export function mayHaveMoved(
  left: readonly StagedFile[],
  arrived: readonly RawFile[],
  days: ReadonlySet<string | null>,
) {
  const stamps = new Set(arrived.map(({ stamp }) => stamp));
  const sharesDay = remembered(
    ({ slices, untimed }: Manifest) =>
      (untimed && days.has(null)) || Object.keys(slices).some((period) => days.has(period.slice(0, 10))),
  );
  return left.filter(({ holder, stamp }) => stamps.has(stamp) || sharesDay(holder));
}

async function intactAmong({ lake }: Step, files: readonly StagedFile[]): Promise<StagedFile[]> {
  const intact = new Set<Manifest>();
  for (const holder of new Set(files.map((file) => file.holder)))
    if (holder.data && (await isIntact(lake, holder.data))) intact.add(holder);
  return files.filter(({ holder }) => intact.has(holder));
}

function withRows(files: readonly RawFile[], found: readonly FileRows[]): Compared[] {
  const byPath = new Map(found.map((rows) => [rows.path, rows]));
  return files.flatMap((file) => {
    const rows = byPath.get(file.path);
    return rows ? [{ file, rows }] : [];
  });
}

/**
 * A changed file's earlier rows mostly go, since it was edited. These are the ones that may rather have been pushed
 * out by another file. That is sure where a log's files have each moved up by one.
 */
function findPushedOut(changed: readonly Compared[], { partners }: FilePairs, arrived: readonly RawFile[]) {
  const moves = [...partners].filter(([from, to]) => from.file.path !== to.file.path);
  const grown = new Set([...partners].flatMap(([{ file }, to]) => (file.path === to.file.path ? [file.path] : [])));
  const targets = new Set(moves.map(([, to]) => to.file.path));
  const familiesOf = (files: readonly RawFile[]) => new Set(files.filter(isRotated).map(({ path }) => livePath(path)));
  const shifted = familiesOf(moves.map(([, to]) => to.file));
  const stirred = familiesOf(arrived.filter(({ path }) => !grown.has(path)));
  return changed.flatMap((one) => {
    const { path } = one.file;
    const isSure = isRotated(one.file) && shifted.has(livePath(path));
    const isTarget = targets.has(path);
    return isSure || isTarget || stirred.has(livePath(path)) ? [{ one, isSure, isTarget }] : [];
  });
}

/** Throws where rows would be doubled or lost, and the source does not say which is meant. */
export async function followFiles(
  step: Step,
  source: Source,
  { left, changed, arrived, unchanged, leftOthers }: FileChanges,
  comparison: FileComparison,
): Promise<FollowedFiles> {
  const asListed = { archived: left, rotatedOut: new Map(), movedHere: [] };
  if (arrived.length === 0) return asListed;
  const time = leftOthers.length > 0 ? source.partitions?.column : undefined;
  const foreign = time ? await intactAmong(step, mayHaveMoved(leftOthers, arrived, await comparison.days(time))) : [];
  const mayBePushedOut = changed.length > 1 || (changed.length > 0 && arrived.some(isRotated));
  // A file that left before the last staging is looked for only under its own name or stamp, so a long archive costs nothing.
  const marksOf = ({ path, stamp }: RawFile) => [uncompressedPath(path), stamp];
  const marks = new Set(left.length > 0 ? arrived.flatMap(marksOf) : []);
  const sought = left.filter((file) => !file.archived || marksOf(file).some((mark) => marks.has(mark)));
  if (sought.length + foreign.length === 0 && !mayBePushedOut) return asListed;

  // A partition is not staged because a file leaves it, so `archived` tells nothing of another's files.
  const recent = new Map(foreign.map((file): [RawFile, StagedFile] => [{ ...file, archived: undefined }, file]));
  const rows = await comparison.load(
    await keptRecords(step, [...sought, ...changed, ...foreign]),
    arrived.map(({ path }) => path),
  );
  const pairs = new FilePairs(
    withRows([...changed, ...sought, ...recent.keys()], rows.earlier),
    withRows(arrived, rows.read),
  );
  const [isLeft, isChanged] = [new Set<RawFile>(left), new Set<RawFile>(changed)];
  const asks = source.missingFiles === undefined && !step.request.prune;
  const justLeft = () => pairs.unpaired.filter(({ file }) => !isChanged.has(file) && !file.archived);

  const fractionsOf = (files: readonly Compared[]) =>
    comparison.repeatedFractions(
      files.map((one) => one.rows),
      new Map([...pairs.partners].map(([from, to]) => [to.file.path, from.rows.lastLine])),
    );
  async function repeatedAmong(files: readonly Compared[]): Promise<RawFile[]> {
    const fractions = await fractionsOf(files);
    return files.flatMap(({ file }) => ((fractions.get(file.path) ?? 0) > 0.5 ? [file] : []));
  }

  await pairs.pairRelated(comparison);
  const lasting = [...unchanged, ...changed, ...[...pairs.partners.values()].map(({ file }) => file)];
  const gone = asks && !source.oneRecordPerFile ? justLeft().filter(({ file }) => isLeft.has(file)) : [];
  const replaced = await checkOverwritten(
    source,
    { left: gone.map(({ file }) => file), added: arrived, lasting },
    async () => new Set(await repeatedAmong(gone)),
  );
  if (!comparison.hasUnreadFields) pairs.pairAlike();

  const candidates = findPushedOut(
    pairs.unpaired.filter(({ file }) => isChanged.has(file)),
    pairs,
    arrived,
  );
  const edited = await fractionsOf(candidates.map(({ one }) => one));
  const pushedOut = candidates.filter(({ one, isTarget }) => isTarget || (edited.get(one.file.path) ?? 0) < 0.5);
  const unsure = pushedOut.flatMap(({ one, isSure }) => (isSure ? [] : [one.file]));
  if (asks && unsure.length > 0) stopForReplaced(source, unsure);
  if (asks && keyColumnsOf(source).length === 0) {
    const repeated = await repeatedAmong([...justLeft(), ...pushedOut.map(({ one }) => one)]);
    if (repeated.length > 0) stopForRepeats(source, repeated);
  }

  const moves = [...pairs.partners].filter(([from, to]) => from.file.path !== to.file.path);
  if (moves[0]) {
    const [[from, to]] = moves;
    step.log.info(`${firstAndMore(`${from.file.path} is now ${to.file.path}`, moves.length)}.`);
  }
  const moved = new Set(moves.map(([from]) => from.file));
  const unmoved = replaced.filter((file) => !moved.has(file));
  if (unmoved.length > 0) {
    const targets = new Set([...pairs.partners.values()].map(({ file }) => file));
    const pathsOf = (files: readonly RawFile[]) => files.map(({ path }) => path);
    if (await comparison.isNewEdition(pathsOf(unmoved), pathsOf(arrived.filter((file) => !targets.has(file)))))
      stopForNewEdition(source, unmoved);
    logArchived(step.log, source, unmoved);
  }
  const staying = new Set(pushedOut.map(({ one }) => one.file));
  const order = new Intl.Collator('en', { numeric: true });
  const newestFirst = changed
    .filter((file) => staying.has(file))
    .sort((a, b) => order.compare(uncompressedPath(a.path), uncompressedPath(b.path)));
  const nowMs = Date.now();
  return {
    archived: left.filter((file) => !moved.has(file)),
    rotatedOut: new Map(newestFirst.map((file, age) => [file, rotatedOutPath(file.path, nowMs, age + 1)])),
    movedHere: [...recent].flatMap(([copy, file]) => (moved.has(copy) ? [file] : [])),
  };
}
