// A config is not type-checked when it is loaded, so a setting with a wrong name would otherwise do nothing in silence.
import type { Asset } from '../assets/asset.ts';
import { OTHER_SETTINGS } from '../assets/checks.ts';
import { FILE_SETTING_NAMES } from '../assets/file-settings.ts';
import { looseName } from '../common/text.ts';
import type { Config } from '../config/config.ts';
import { inputsOf } from './edges.ts';

const words = (text: string) => text.split(' ');

const ASSET = 'name was description retries timeoutMs concurrency queue version files group tags owner freshness';
const KNOWN = {
  config: words(
    'name assets input output options queries exports schedules alerts webUrl retentionDays keepVersionsDays hive taskQueue',
  ),
  source: [
    ...words(`${ASSET} path pull cursor overlapSeconds columns partitions newest cleanText ignore reject maxRejects`),
    ...Object.keys(FILE_SETTING_NAMES),
  ],
  table: words(`${ASSET} columns key from sql build partitions folders options checks metrics staleAfterHours`),
  sink: words(`${ASSET} from options destination write`),
  input: words('lastGood lookBack lookAhead whole duplicates'),
  time: words('start end timeZone fill current'),
  rowCount: words('min max maxDropPercent maxRisePercent severity'),
  check: words('severity maxAgeHours'),
  maxRejects: words('records percent'),
};

/** What Starloom's own functions add. */
const INTERNAL = words('kind inputs previousAs writeFiles versionColumns written asset alias grain column');

export interface UnknownSetting {
  readonly isMisspelled: boolean;
  readonly message: string;
}

/** Whether one turns into the other by this many insertions, deletions, replacements or swaps of neighbours. */
function isWithin(edits: number, one: string, other: string): boolean {
  if (one === other) return true;
  if (one[0] === other[0]) return isWithin(edits, one.slice(1), other.slice(1));
  const rests: [string, string][] = [
    [one.slice(1), other],
    [one, other.slice(1)],
    [one.slice(1), other.slice(1)],
  ];
  if (one[0] === other[1] && one[1] === other[0]) rests.push([one.slice(2), other.slice(2)]);
  return edits > 0 && rests.some((rest) => isWithin(edits - 1, ...rest));
}

/** Too short to tell a slip from another word. */
const isShort = (name: string) => name.length < 5;

function unknownIn(given: object | undefined, known: readonly string[], place: string): UnknownSetting[] {
  const names = Object.keys(given ?? {});
  return names
    .filter((name) => !known.includes(name) && !INTERNAL.includes(name))
    .map((name) => {
      const isAlike = (other: string) =>
        isWithin(other.length > 8 ? 2 : isShort(other) && isShort(name) ? 0 : 1, looseName(name), looseName(other));
      const meant = known.find((other) => !names.includes(other) && isAlike(other));
      return meant
        ? { isMisspelled: true, message: `${place} has no setting "${name}". Write ${meant}.` }
        : {
            isMisspelled: false,
            message: `${place} has no setting "${name}", so that does nothing. Its settings are ${known.join(', ')}.`,
          };
    });
}

export function unknownConfigSettings(config: Config): UnknownSetting[] {
  return unknownIn(config, KNOWN.config, 'The config');
}

export function unknownAssetSettings(asset: Asset): UnknownSetting[] {
  const own = unknownIn(asset, KNOWN[asset.kind], `\`${asset.kind}\``);
  own.push(...unknownIn(asset.freshness, ['maxAgeHours'], '`freshness`'));
  if (asset.kind === 'sink') return own;
  if (asset.partitions?.kind === 'time') own.push(...unknownIn(asset.partitions, KNOWN.time, '`partitions`'));
  if (asset.kind === 'source') {
    const inner: Readonly<Record<string, readonly string[] | null>> = {
      ...FILE_SETTING_NAMES,
      maxRejects: KNOWN.maxRejects,
    };
    const inEach = Object.entries(asset).map(([name, given]) => {
      const known = inner[name];
      return known && typeof given === 'object' ? unknownIn(given, known, `\`${name}\``) : [];
    });
    return [...own, ...inEach.flat()];
  }
  // `input` fills in its defaults, which would hide that the right name was not given.
  const inputs = inputsOf(asset).map(({ alias, ...given }) => ({
    alias,
    given: Object.fromEntries(Object.entries(given).filter(([name, value]) => value || !KNOWN.input.includes(name))),
  }));
  return [
    ...own,
    ...inputs.flatMap(({ alias, given }) => unknownIn(given, KNOWN.input, `the input "${alias}"`)),
    ...(asset.checks ?? []).flatMap((check) =>
      check.kind === 'rowCount'
        ? unknownIn(check.limits, KNOWN.rowCount, `the check "${check.name}"`)
        : unknownIn(check[OTHER_SETTINGS], KNOWN.check, `the check "${check.name}"`),
    ),
  ];
}
