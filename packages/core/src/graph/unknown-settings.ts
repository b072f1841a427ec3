// A config is not type-checked when it is loaded, so a setting with a wrong name would otherwise do nothing in silence.
import type { Asset } from '../assets/asset.ts';
import { OTHER_SETTINGS } from '../assets/checks.ts';
import { FILE_SETTING_NAMES } from '../assets/file-settings.ts';
import type { View } from '../assets/table.ts';
import { isMisspelling } from '../common/spelling.ts';
import type { Config } from '../config/config.ts';
import { inputsOf } from './edges.ts';

const words = (text: string) => text.split(' ');

const ASSET = 'name was description retries timeoutMs concurrency queue version files group tags owner freshness';
const KNOWN = {
  config: words(
    'name assets input output options queries exports schedules alerts webUrl retentionDays keepVersionsDays hive taskQueue',
  ),
  source: [
    ...words(
      `${ASSET} path pull cursor overlapSeconds deletes columns partitions newest cleanText ignore reject maxRejects`,
    ),
    ...Object.keys(FILE_SETTING_NAMES),
  ],
  table: words(`${ASSET} columns key from sql build partitions folders options checks metrics staleAfterHours`),
  view: words('name description group tags owner from sql key checks columns'),
  sink: words(`${ASSET} from options destination write`),
  input: words('lastGood lookBack lookAhead whole duplicates'),
  time: words('start end timeZone fill current'),
  rowCount: words('min max maxDropPercent maxRisePercent severity'),
  check: words('severity maxAgeHours'),
  maxRejects: words('records percent'),
};

/** What Starloom's own functions add. */
const INTERNAL = words(
  'kind inputs previousAs writeFiles script learnsColumns learned unresolved versionColumns accumulate written asset alias grain column',
);

export interface UnknownSetting {
  readonly isMisspelled: boolean;
  readonly message: string;
}

function unknownIn(given: object | undefined, known: readonly string[], place: string): UnknownSetting[] {
  const names = Object.keys(given ?? {});
  return names
    .filter((name) => !known.includes(name) && !INTERNAL.includes(name))
    .map((name) => {
      const meant = known.find((other) => !names.includes(other) && isMisspelling(name, other));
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

export function unknownViewSettings(view: View): UnknownSetting[] {
  return unknownIn(view, KNOWN.view, 'a view');
}
