import type { Asset } from '../assets/asset.ts';
import { fileSettingFaults } from '../assets/file-settings.ts';
import { partitionFolders } from '../assets/layout.ts';
import { PULL_PATH } from '../assets/pull.ts';
import { SINK_TABLE } from '../assets/sink-table.ts';
import type { Source } from '../assets/source.ts';
import { functionOf, type Table, type View } from '../assets/table.ts';
import { dataType } from '../column-types/registry.ts';
import { sql } from '../common/sql.ts';
import type { Partitions } from '../partitions/partitions.ts';
import { definitionError } from './definition-error.ts';
import { foreignKeysOf, hasFunction, inputsOf, schemeOfAsset, shapeOf } from './edges.ts';
import { readsOf } from './query-reads.ts';
import { isSplit } from './table-modes.ts';
import { unknownAssetSettings, unknownViewSettings } from './unknown-settings.ts';

const NAME_FORM = /^[A-Za-z][A-Za-z0-9_]{0,99}$/;
const NAME_RULE = 'a name is a letter, then up to 99 letters, digits and _.';
/** What the engine's own queries add beside a table's columns. */
const OWN_COLUMN =
  /^_((file|line|duplicate|index|part|partition|copy|rows?|sum|nth|period|present|values)|(keys?|tally)\d*|(lost|row) .*)$/is;

type Faults = Generator<string, void>;

function* unknownColumn(asset: Source | Table, column: string, use: string): Faults {
  if (Object.hasOwn(asset.columns, column)) return;
  yield `${use} names the column "${column}", which ${asset.name} lacks. Its columns are ${Object.keys(asset.columns).join(', ')}.`;
}

function* columnFaults(asset: Source | Table): Faults {
  const entries = Object.entries(asset.columns ?? {});
  if (entries.length === 0) yield 'it has no columns. Declare them in `columns`.';
  const seen = new Set<string>();
  for (const [name, column] of entries) {
    if (!column?.spec) yield `the column "${name}" has no type. Give it one, such as text().`;
    if (asset.kind === 'source' && name.startsWith('_'))
      yield `the column "${name}" starts with _, as only Starloom's own do. Rename it.`;
    if (OWN_COLUMN.test(name))
      yield `the column "${name}" has a name that Starloom uses itself. Rename it, or leave it out.`;
    if (seen.has(name.toLowerCase())) yield `two columns are named "${name}", which SQL reads in any case. Rename one.`;
    seen.add(name.toLowerCase());
  }
}

function* partitionFaults(asset: Source | Table, partitions: Partitions): Faults {
  yield* unknownColumn(asset, partitions.column, '`partitions`');
  yield* schemeOfAsset(asset).faults({
    kind: asset.kind,
    columnType: asset.columns[partitions.column]?.spec.type,
    inputs: inputsOf(asset).map((given) => shapeOf(given.asset)),
    isSplit: isSplit(asset),
  });
}

function* pathFaults(table: Table): Faults {
  const { folders = [] } = table;
  const levels = partitionFolders(table);
  const inPath = new Set(levels.map(({ name }) => name));
  for (const { name, type: expected } of levels) {
    const type = table.columns[name]?.spec.type;
    if (type !== undefined && type !== expected) {
      yield `its folders are named "${name}=…", so a column "${name}" must be ${expected}. Rename the column.`;
    }
  }
  for (const folder of folders) {
    yield* unknownColumn(table, folder, '`folders`');
    if (inPath.has(folder)) yield `"${folder}" already names its partitions' folders. Take it out of \`folders\`.`;
    if (!NAME_FORM.test(folder)) yield `"${folder}" cannot name a folder. Use letters, digits and _.`;
    if (!dataType(table.columns[folder]?.spec.type ?? 'text').namesFolders) {
      yield `the column "${folder}" is too fine for \`folders\`. Use a text, integer, boolean or date column.`;
    }
  }
  if (Object.keys(table.columns).every((name) => inPath.has(name) || folders.includes(name))) {
    yield 'all of its columns are folder names, which leaves none for its files. Add a column.';
  }
}

function* namedColumnFaults(table: Table): Faults {
  yield* pathFaults(table);
  for (const check of table.checks ?? []) {
    if (check.kind === 'freshness') yield* unknownColumn(table, check.column, 'a freshness check');
  }
}

function* tableFaults(table: Table): Faults {
  if (table.script !== undefined && !(typeof table.script === 'string' && table.script.endsWith('.py')))
    yield "`script` is the path of a .py file, such as 'score.py'.";
  if ([table.sql, functionOf(table), table.script].filter(Boolean).length !== 1)
    yield 'give it either `sql` or `build`.';
  const { staleAfterHours = 0 } = table;
  if (typeof staleAfterHours !== 'number' || !(staleAfterHours >= 0))
    yield '`staleAfterHours` must be a number, 0 or more, or Infinity.';
  // Its step checks these, once it has the columns.
  if (!table.learnsColumns) yield* namedColumnFaults(table);
  for (const key of foreignKeysOf(table)) yield* unknownColumn(key.table, key.targetColumn, `"${key.column}"`);

  const { periods } = schemeOfAsset(table);
  if (table.previousAs && !periods) yield 'previous() needs the table to be partitioned by time.';
  if (table.previousAs && table.learnsColumns) yield 'it reads its own period before, so it must declare `columns`.';
  for (const { alias, asset, whole, ...reach } of inputsOf(table)) {
    for (const setting of ['lookBack', 'lookAhead'] as const) {
      const count = reach[setting];
      if (!Number.isInteger(count) || count < 0) yield `the ${setting} of "${alias}" must be a whole number.`;
      if (count > 0 && whole) yield `"${alias}" is read whole, which leaves no room for a ${setting}. Take one out.`;
      if (count > 0 && !(periods && schemeOfAsset(asset).periods)) {
        yield `a ${setting} on "${alias}" needs both it and this table to be partitioned by time.`;
      }
    }
  }
}

function* pullFaults(source: Source): Faults {
  const { pull, path, cursor, overlapSeconds } = source;
  if (pull === undefined) {
    if (path === undefined) yield 'give it a `path` to read files from, or a `pull` function.';
    return;
  }
  if (path !== PULL_PATH || typeof pull !== 'function') yield 'give it either a `path` or a `pull` function.';
  if (cursor !== undefined) yield* unknownColumn(source, cursor, '`cursor`');
  const type = source.columns[cursor ?? '']?.spec.type;
  if (type && !dataType(type).cursor)
    yield `"${cursor}" is ${type}, and a cursor is a date, a timestamp, a whole number, a decimal, a UUID or text.`;
  if (overlapSeconds !== undefined && !(overlapSeconds >= 0 && type && dataType(type).time))
    yield '`overlapSeconds` is a number, 0 or more, and needs a `cursor` that is a date or a timestamp.';
  if (![undefined, 'follow', 'keep'].includes(source.deletes)) yield "`deletes` is 'follow' or 'keep'.";
}

function* assetFaults(asset: Asset): Faults {
  if (!NAME_FORM.test(asset.name ?? '')) yield NAME_RULE;
  if (asset.kind !== 'source' && asset.name.toLowerCase() === 'rejects') {
    yield 'that name is taken by the table of rejected records. Choose another.';
  }
  for (const { isMisspelled, message } of unknownAssetSettings(asset)) if (isMisspelled) yield message;
  for (const [setting, least] of [
    ['retries', 0],
    ['timeoutMs', 1],
    ['concurrency', 1],
  ] as const) {
    const value = asset[setting] ?? least;
    if (!Number.isInteger(value) || value < least) yield `\`${setting}\` must be a whole number, ${least} or more.`;
  }
  if (asset.queue !== undefined && !(typeof asset.queue === 'string' && /^[A-Za-z0-9][\w-]{0,63}$/.test(asset.queue)))
    yield '`queue` is a name of up to 64 letters, digits, - and _.';
  if (asset.files && !(Array.isArray(asset.files) && asset.files.every((glob) => typeof glob === 'string')))
    yield "`files` is a list of globs, such as ['scripts/*.py'].";
  if (asset.files && !hasFunction(asset))
    yield '`files` is for an asset with a function. A source has `path`, and the files that a query names count by themselves.';
  if (asset.freshness && !(asset.freshness.maxAgeHours > 0))
    yield '`freshness` needs a number of hours, as in { maxAgeHours: 26 }.';
  if (asset.kind === 'sink') {
    if (asset.from.kind !== 'table') yield 'a sink is made from a table.';
    return;
  }
  if (asset.kind === 'table' && asset.unresolved) return;
  if (asset.kind === 'source' || !asset.learnsColumns) yield* columnFaults(asset);
  if (asset.partitions) yield* partitionFaults(asset, asset.partitions);
  if (asset.kind === 'table') return yield* tableFaults(asset);
  yield* pullFaults(asset);
  yield* fileSettingFaults(asset);
  // A record is judged once, when it is read, and an archived or a pulled one cannot be read again.
  for (const { when, reason } of asset.reject ?? []) {
    const { clock, files } = readsOf(sql`${when}`.text);
    if (clock || files.length > 0)
      yield `the reject rule "${reason}" reads the clock or a file, so its verdicts would go out of date. Compare with a constant, or filter in a table's query, which is rebuilt when those change.`;
  }
  if (asset.newest !== undefined) yield* unknownColumn(asset, asset.newest, '`newest`');
  if (typeof asset.path !== 'string' || /^\/|(^|\/)\.\.(\/|$)/.test(asset.path)) {
    yield '`path` must lie under the input root, such as "orders".';
  }
}

/** The message starts with a model's file, and the line of it that is at fault. */
function* viewFaults(view: View): Faults {
  if (!NAME_FORM.test(view.name ?? '')) yield NAME_RULE;
  if (typeof view.sql !== 'function') yield 'give it `sql`.';
  if ('partitions' in view || 'previousAs' in view) yield 'a view is not stored, so it has no partitions.';
  if (Object.keys(view.columns).length > 0) yield "a view's columns are its query's own. Take `columns` out.";
  for (const { message } of unknownViewSettings(view)) yield message;
  for (const [alias, { asset, lookBack, lookAhead, duplicates }] of Object.entries(view.inputs)) {
    if (!asset?.kind) yield 'something in its `from` is no asset. If two files import each other, break that cycle.';
    if (lookBack || lookAhead || duplicates)
      yield `"${alias}" has lookBack, lookAhead or duplicates. Give that where a table reads the view.`;
  }
}

export function validateView(view: View): void {
  const first = viewFaults(view).next();
  if (!first.done) throw definitionError(view, first.value);
}

export function validateAsset(asset: Asset): void {
  const first = assetFaults(asset).next();
  if (!first.done) throw definitionError(asset, first.value);
}

export function validateEarlierNames(assets: readonly Asset[]): void {
  const holders = new Map(assets.map(({ name }) => [name.toLowerCase(), `the name of the asset ${name}`]));
  for (const asset of assets) {
    const { was } = asset;
    if (was === undefined) continue;
    if (typeof was !== 'string' || !NAME_FORM.test(was))
      throw definitionError(asset, "`was` must be its earlier name, such as was: 'orders'.");
    const holder = holders.get(was.toLowerCase());
    if (holder)
      throw definitionError(
        asset,
        `it has was: '${was}', and that is also ${holder}, in any case of letters. Take one of them out, or rename in two runs.`,
      );
    holders.set(was.toLowerCase(), `the earlier name of ${asset.name}`);
  }
}

export function validateSinkTables(assets: readonly Asset[]): void {
  const writers = new Map<string, string>();
  for (const asset of assets) {
    const identity = asset.kind === 'sink' && asset[SINK_TABLE]?.identity;
    if (!identity) continue;
    if (writers.has(identity))
      throw definitionError(
        asset,
        `it writes to ${asset.destination}, and so does ${writers.get(identity)}. Each would delete the other's rows. Give each sink a table of its own.`,
      );
    writers.set(identity, asset.name);
  }
}
