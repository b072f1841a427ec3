import { defineConfig, models } from 'starloom';

export default defineConfig({ name: 'Many models', assets: [models(process.env.MODELS ?? '')] });
