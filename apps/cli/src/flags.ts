import { type Command, InvalidArgumentError, Option } from 'commander';

export interface CommonFlags {
  readonly input?: string;
  readonly output?: string;
  readonly home: string;
  readonly config?: string;
  readonly env?: string;
  readonly set?: Readonly<Record<string, string>>;
  readonly credentials?: string;
  readonly anonymous?: boolean;
  readonly cacheSize?: number;
  readonly memory?: number;
  readonly json?: boolean;
}

export const DEFAULT_HOME = '.starloom';

const SIZE_UNITS = ['K', 'M', 'G', 'T'];
const LEAST_MEMORY_BYTES = 256 * 2 ** 20;

/** Such as `512MB` or `1.5GB`, in powers of 1,024. */
export function parseSize(text: string): number {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?([KMGT])(?:i?B)?$/i.exec(text.trim()) ?? [];
  if (amount === undefined) throw new InvalidArgumentError('Give a size such as 512MB or 4GB.');
  return Math.round(Number(amount) * 1024 ** (SIZE_UNITS.indexOf(unit.toUpperCase()) + 1));
}

function parseMemory(text: string): number {
  const bytes = parseSize(text);
  if (bytes < LEAST_MEMORY_BYTES) throw new InvalidArgumentError('Give at least 256MB.');
  return bytes;
}

export function parseCount(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('Give a whole number, 1 or more.');
  return Number(text);
}

export function addTerms(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...text.split(',').map((term) => term.trim())];
}

export function addSetting(text: string, earlier: CommonFlags['set']): CommonFlags['set'] {
  const equals = text.indexOf('=');
  if (equals < 1) throw new InvalidArgumentError('Write it as name=value.');
  return { ...earlier, [text.slice(0, equals)]: text.slice(equals + 1) };
}

function nonEmpty(text: string): string {
  if (text.trim() === '') throw new InvalidArgumentError('It is empty: is a shell variable unset?');
  return text;
}

function parseEnvironmentName(text: string): string {
  if (!/^\w[\w.-]*$/.test(text)) throw new InvalidArgumentError('Give a name, such as prod for the file .env.prod.');
  return text;
}

export function environmentOption(): Option {
  return new Option('--env <name>', 'read variables from .env.NAME in place of .env').argParser(parseEnvironmentName);
}

/** Every command takes these, so one set of flags can be passed to all of them. */
export function withCommonFlags(command: Command): Command {
  const options = [
    new Option('--input <uri>', 'the raw files: a folder or s3://bucket/prefix')
      .env('STARLOOM_INPUT')
      .argParser(nonEmpty),
    new Option('--output <uri>', 'the lake: a folder or s3://bucket/prefix').env('STARLOOM_OUTPUT').argParser(nonEmpty),
    new Option('--output_path <uri>').argParser(nonEmpty).hideHelp(),
    new Option('--home <dir>', 'local state').env('STARLOOM_HOME').argParser(nonEmpty).default(DEFAULT_HOME),
    new Option('--config <file>', 'the pipeline (default: ./starloom.config.ts, ./dbt_project.yml or Sparkify)').env(
      'STARLOOM_CONFIG',
    ),
    environmentOption(),
    new Option('--set <name=value>', "set one of the pipeline's options; may be repeated").argParser(addSetting),
    new Option('--credentials <file>', 'S3 keys (default: the AWS variables, ./dl.cfg, the AWS chain)').env(
      'STARLOOM_CREDENTIALS',
    ),
    new Option('--anonymous', 'read the input from a public bucket, unsigned'),
    new Option('--cache-size <size>', 'the most to keep of S3 downloads (default: 10GB)')
      .env('STARLOOM_CACHE_SIZE')
      .argParser(parseSize),
    new Option('--memory <size>', "a worker's memory budget, such as 2GB")
      .env('STARLOOM_MEMORY')
      .argParser(parseMemory),
    new Option('--json', 'print the result as JSON'),
  ];
  for (const option of options) command.addOption(option.helpGroup('Common options:'));
  return command.on('option:output_path', (uri: string) => command.setOptionValueWithSource('output', uri, 'cli'));
}
