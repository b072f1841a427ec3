import { sparkify } from '@starloom/sparkify';
import { defineConfig } from 'starloom';

export default defineConfig({ ...sparkify(), hive: false });
