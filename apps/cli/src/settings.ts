import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import {
  type Config,
  declaredOptions,
  loadPipeline,
  newestColumns,
  type Pipeline,
  StarloomError,
  UNNAMED_PIPELINE,
} from '@starloom/core';
import { normalizeUri, openLake, type StoreSettings } from '@starloom/lake';
import { DBT_PROJECT_FILE } from './config/dbt-project.ts';
import { functionHostOf } from './config/function-host.ts';
import { resolveProject } from './config/resolve-project.ts';
import type { CommonFlags } from './flags.ts';
import { type Home, homeOf, withCatalog } from './home.ts';

const CONFIG_FILE = 'starloom.config.ts';

export interface Settings extends Home {
  /** Null for the built-in pipeline. */
  readonly configFile: string | null;
  readonly pipeline: Pipeline;
  readonly input: string;
  readonly output: string;
  /** The input is the generated sample, which may not have been written yet. */
  readonly usesSample: boolean;
  readonly store: StoreSettings;
  readonly memoryBytes: number | undefined;
}

/**
 * What to do with the input, output and options that the home last ran with. A flag or variable always beats them.
 * `fallback`: use them where the config is silent. `prefer`: use them before the config's.
 */
export type Memory = 'ignore' | 'fallback' | 'prefer';

export function configFileOf(flags: CommonFlags): string | null {
  const file = flags.config || [CONFIG_FILE, DBT_PROJECT_FILE].find(existsSync);
  return file ? resolve(file) : null;
}

async function readConfig(file: string | null): Promise<Config> {
  return file
    ? (await import('./config/load-config.ts')).loadConfig(file)
    : (await import('@starloom/sparkify')).sparkify();
}

/** `STARLOOM_SET_MATCH=title` is `--set match=title`. */
function optionsFromEnvironment(names: Iterable<string>): Record<string, string> {
  return Object.fromEntries(
    [...names].flatMap((name) => {
      const value = process.env[`STARLOOM_SET_${name.toUpperCase().replace(/\W/g, '_')}`];
      return value === undefined ? [] : [[name, value]];
    }),
  );
}

export function storeSettings(flags: CommonFlags): StoreSettings {
  return {
    cacheDirectory: join(homeOf(flags).home, 'cache'),
    cacheBytes: flags.cacheSize,
    credentialsFile: flags.credentials && resolve(flags.credentials),
    anonymous: flags.anonymous ?? /^(1|true)$/i.test(process.env.STARLOOM_ANONYMOUS ?? ''),
  };
}

/** Flags, then `STARLOOM_*` variables, then the config. It loads the config anew on each call, and creates nothing. */
export async function resolveSettings(flags: CommonFlags, memory: Memory = 'ignore'): Promise<Settings> {
  const settings = await resolveAnySettings(flags, memory);
  if (settings.pipeline.assets.length > 0) return settings;
  throw new StarloomError('usage', "The config's `assets` is empty. Add the first with: starloom add source FILE");
}

/** The same, for a project that may have no asset yet. */
export async function resolveAnySettings(flags: CommonFlags, memory: Memory): Promise<Settings> {
  const home = homeOf(flags);
  const configFile = configFileOf(flags);
  const config = await readConfig(configFile);
  const deployment = memory === 'ignore' ? null : await withCatalog(home, (catalog) => catalog.deployment.current());
  const last = deployment?.name === (config.name ?? UNNAMED_PIPELINE) ? deployment : null;

  const base = configFile ? dirname(configFile) : process.cwd();
  function location(flag: string | undefined, setting: 'input' | 'output', fallback: string): string {
    if (flag !== undefined) return normalizeUri(flag, process.cwd());
    const [configured, remembered] = [config[setting], last?.[setting]];
    return normalizeUri(
      (memory === 'prefer' ? (remembered ?? configured) : (configured ?? remembered)) ?? fallback,
      base,
    );
  }
  const openOutput = () => openLake(location(flags.output, 'output', 'lake'), storeSettings(flags));
  const learned = async (table: string) => newestColumns(await (await openOutput()).manifests(table));
  const cacheDirectory = join(home.home, 'models');
  const first = await resolveProject(config, configFile, {
    cacheDirectory,
    options: flags.set ?? {},
    learned,
    openLake: openOutput,
  });
  const plain = loadPipeline(first.config);

  const declared = declaredOptions(plain.assets);
  const lastOptions = (last?.assets ?? [])
    .flatMap((asset) => Object.entries(asset.options))
    .filter(([name]) => declared.has(name) && (memory === 'prefer' || config.options?.[name] === undefined));
  const overrides = { ...Object.fromEntries(lastOptions), ...optionsFromEnvironment(declared.keys()), ...flags.set };
  const hasOverrides = Object.keys(overrides).length > 0;
  const { config: resolved, answers } = plain.assets.some(
    (asset) => hasOverrides && 'written' in asset && asset.options,
  )
    ? await resolveProject(config, configFile, { cacheDirectory, options: overrides, known: first.answers })
    : first;
  const host = configFile === null ? null : await functionHostOf(configFile, plain, overrides, answers, flags.memory);

  const sample = join(home.home, 'sample');
  const input = location(flags.input, 'input', configFile ? '.' : sample);
  const usesSample = configFile === null && input === sample;
  // Made-up rows must never replace those of a real warehouse, whatever variables are set.
  const configToRun = usesSample
    ? { ...resolved, assets: resolved.assets.filter(({ kind }) => kind !== 'sink') }
    : resolved;

  return {
    ...home,
    configFile,
    pipeline: host || usesSample || hasOverrides ? loadPipeline(configToRun, overrides, host) : plain,
    input,
    // A lake keeps the rows of files that leave its input, so the sample must not share one with real data by default.
    output: location(flags.output, 'output', usesSample ? 'sample-lake' : 'lake'),
    usesSample,
    store: storeSettings(flags),
    memoryBytes: flags.memory,
  };
}
