import type { Config } from '@starloom/core';
import { messageWithPlace } from '../config/locate-mistake.ts';
import { hasChanged, sources } from '../config/sources.ts';
import { warn } from '../output/terminal.ts';

/**
 * A webhook's secret is stored nowhere, so the web server takes it from the config. That is loaded at the first call,
 * and again once its files have changed. After a mistake, the last good one serves.
 */
export function webhookSecrets(configFile: string | null): (schedule: string) => Promise<string | undefined> {
  let latest: Promise<Config | null> = Promise.resolve(null);

  async function refresh(last: Config | null): Promise<Config | null> {
    if (configFile === null || (sources.stamps.size > 0 && !hasChanged(sources.stamps))) return last;
    try {
      return await (await import('../config/load-config.ts')).loadConfig(configFile);
    } catch (error) {
      warn(`The config could not be loaded for its webhooks' secrets. ${messageWithPlace(error)}`);
      return last;
    }
  }

  return async (name) => {
    latest = latest.then(refresh);
    const schedule = (await latest)?.schedules?.find((one) => one.name === name);
    return schedule && 'webhook' in schedule ? schedule.webhook.secret : undefined;
  };
}
