import { defineConfig } from 'starloom';
import { customerHistory, mrr } from './assets/reports.ts';

// Mirrors the tables of app.sql, from the database in APP_DATABASE_URL.
export default defineConfig({
  name: 'App mirror',
  assets: [mrr, customerHistory],
  schedules: [{ name: 'mirror', cron: '*/5 * * * *' }],
});
