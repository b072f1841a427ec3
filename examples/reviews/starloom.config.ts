import { defineConfig } from 'starloom';
import { labels } from './assets/labels.ts';
import { scores } from './assets/model.ts';

export default defineConfig({ name: 'Reviews', input: 'data', assets: [scores, labels] });
