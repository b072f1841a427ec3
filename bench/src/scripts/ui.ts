// Times each screen of the web UI on a large catalog, and on a smaller one.
// Usage: tsx bench/src/scripts/ui.ts [--assets] [FOLDER]. The two differ in their history, or with --assets in their assets.
// A folder keeps the catalogs, which are slow to fill, for the next time.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { type Browser, chromium } from '@playwright/test';
import { findOnPath } from '@starloom/infra';
import { median, REPOSITORY } from '../measure.ts';
import { type CatalogSize, LARGEST_ASSET, LARGEST_RUN, seedCatalog } from './ui-catalog.ts';

const COMPARISONS = {
  history: {
    large: { assets: 200, layerSize: 20, partitions: 100_000, runs: 10_000 },
    small: { assets: 2, layerSize: 1, partitions: 1000, runs: 100 },
    headings: 'Large | A hundredth',
  },
  assets: {
    large: { assets: 3000, layerSize: 600, partitions: 30_000, runs: 100 },
    small: { assets: 300, layerSize: 60, partitions: 3000, runs: 100 },
    headings: '3,000 assets | 300 assets',
  },
};
const LOADS = 3;
const SETTLE_MS = 150;

const asset = `/assets/${LARGEST_ASSET}`;
/** A screen has loaded when it shows this element, and nothing on it is still loading. */
const SCREENS = [
  { name: 'Lineage', path: '/', shows: '.card' },
  { name: 'Lineage, a group open', path: '/?group=group_0', shows: '.card:not(.group-card)' },
  { name: 'Lineage, neighbours', path: `/?focus=${LARGEST_ASSET}&depth=3`, shows: '.card' },
  { name: 'Attention', path: '/attention', shows: '.problems' },
  { name: 'Assets', path: '/assets?sort=-rows', shows: 'table[aria-label=Assets]' },
  { name: 'Schema', path: '/schema', shows: '.schema-table' },
  { name: 'Asset', path: asset, shows: 'table[aria-label=Columns]' },
  { name: 'Partitions', path: `${asset}?tab=partitions`, shows: '.chart-bar' },
  { name: 'Partitions, by change', path: `${asset}?tab=partitions&sort=-change`, shows: '.chart-bar' },
  { name: 'Checks', path: `${asset}?tab=checks`, shows: 'table[aria-label=Checks]' },
  { name: 'History', path: `${asset}?tab=history`, shows: 'table[aria-label=Builds]' },
  { name: 'Runs', path: '/runs', shows: 'table[aria-label=Runs]' },
  { name: 'Runs, filtered', path: `/runs?asset=${LARGEST_ASSET}&status=succeeded`, shows: 'table[aria-label=Runs]' },
  { name: 'Run', path: `/runs/${LARGEST_RUN}`, shows: 'table[aria-label=Logs]' },
  { name: 'Schedules', path: '/schedules', shows: '.page .panel' },
  { name: 'Query', path: '/query', shows: '[role=textbox]' },
];

async function serve(home: string, size: CatalogSize) {
  const catalog = join(home, 'catalog.sqlite');
  if (!existsSync(catalog)) await seedCatalog(catalog, join(home, 'lake'), size);
  const web = spawn(
    process.execPath,
    [join(REPOSITORY, 'bin/starloom.js'), 'web', '--home', home, '--port', '0', '--json'],
    {
      env: { ...process.env, STARLOOM_CATALOG: catalog, STARLOOM_TOKEN: '', STARLOOM_VIEWER_TOKEN: '' },
      stdio: ['ignore', 'pipe', 'inherit'],
    },
  );
  const exited = once(web, 'exit');
  const [printed] = await Promise.race([once(web.stdout, 'data'), exited]);
  const url = /http:[^"]+/.exec(String(printed))?.[0];
  if (!url) throw new Error('The web server did not start.');
  return { url, stop: () => web.kill() && exited };
}

/** From the start of the navigation to the frame after the screen is complete, with nothing in the browser's cache. */
async function loadMs(browser: Browser, url: string, shows: string): Promise<number> {
  const page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
  await page.addInitScript(`window.loaded = new Promise((resolve) => {
    const complete = () => document.querySelector(${JSON.stringify(shows)}) && !document.querySelector('.loading');
    const look = () => requestAnimationFrame(complete() ? () => resolve(performance.now()) : look);
    look();
    setTimeout(resolve, 30000, Infinity);
  });`);
  // Opening a tab, and closing the last, keeps the browser busy for a moment.
  await sleep(SETTLE_MS);
  await page.goto(url, { waitUntil: 'commit' });
  const loadedMs = await page.evaluate<number>('window.loaded').finally(() => page.close());
  if (!Number.isFinite(loadedMs)) throw new Error(`${url} did not show ${shows} within 30 s.`);
  return loadedMs;
}

const executablePath = findOnPath('chromium');
if (!executablePath) throw new Error('Chromium is not installed. Install it with: apt-get install chromium');
const { values, positionals } = parseArgs({ options: { assets: { type: 'boolean' } }, allowPositionals: true });
const comparison = values.assets ? 'assets' : 'history';
const { large, small, headings } = COMPARISONS[comparison];
const [kept] = positionals;
const folder = kept ? resolve(kept) : mkdtempSync(join(tmpdir(), 'starloom-bench-ui-'));
const browser = await chromium.launch({ executablePath });
const servers: Awaited<ReturnType<typeof serve>>[] = [];
try {
  servers.push(await serve(join(folder, comparison, 'large'), large));
  servers.push(await serve(join(folder, comparison, 'small'), small));
  // The browser's first page is slow whatever it shows.
  await loadMs(browser, `${servers[1]?.url}/runs`, 'table');

  console.log(`| Screen | ${headings} | Ratio | Slowest of ${LOADS} |\n|---|---|---|---|---|`);
  for (const { name, path, shows } of SCREENS) {
    const times = servers.map((): number[] => []);
    for (let load = 0; load < LOADS; load++) {
      for (const [which, { url }] of servers.entries()) times[which]?.push(await loadMs(browser, url + path, shows));
    }
    const [largeMs = Number.NaN, smallMs = Number.NaN] = times.map(median);
    const figures = [
      `${largeMs.toFixed(0)} ms`,
      `${smallMs.toFixed(0)} ms`,
      (largeMs / smallMs).toFixed(2),
      `${Math.max(...(times[0] ?? [])).toFixed(0)} ms`,
    ];
    console.log(`| ${name} | ${figures.join(' | ')} |`);
  }
} finally {
  await browser.close();
  await Promise.all(servers.map((server) => server.stop()));
  if (!kept) rmSync(folder, { recursive: true, force: true });
}
