// A dbt project is a pipeline by itself, with its `dbt_project.yml` in the place of a config.
import { basename } from 'node:path';
import type { Config } from '@starloom/core';
import { dbt } from '@starloom/dbt';
import { readSource, sources } from './sources.ts';

export const DBT_PROJECT_FILE = 'dbt_project.yml';

export const isDbtProject = (configFile: string) => basename(configFile) === DBT_PROJECT_FILE;

export function dbtProjectConfig(file: string): Config {
  sources.stamps = new Map();
  const [, name = 'dbt'] = /^\{?"?name"?:\s*["']?(\w+)/m.exec(readSource(file)) ?? [];
  return { name, assets: [dbt()] };
}
