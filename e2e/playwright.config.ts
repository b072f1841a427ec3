import { defineConfig } from '@playwright/test';
import { findOnPath } from '@starloom/infra';
import { requireService } from '@starloom/infra/testing';

const chromium = findOnPath('chromium') ?? findOnPath('chromium-browser') ?? findOnPath('google-chrome');
if (!requireService('Chromium', chromium !== null, 'apt-get install chromium')) process.exit(0);

process.env.STARLOOM_TEMPORAL_SOURCE ??= 'conda-forge,pypi';
process.env.AWS_EC2_METADATA_DISABLED = 'true';

export default defineConfig({
  testDir: 'web',
  globalSetup: './web/support/build.ts',
  // A stack is five processes, and the browser is several more.
  workers: 1,
  timeout: 120_000,
  expect: { timeout: 30_000 },
  forbidOnly: process.env.CI === 'true',
  reporter: 'list',
  use: {
    launchOptions: { executablePath: chromium ?? undefined },
    viewport: { width: 1440, height: 900 },
    screenshot: 'only-on-failure',
  },
});
