import { existsSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

export type PackageManager = 'npm' | 'pnpm' | 'yarn';

const PNPM_SETTINGS = `# Temporal's SDK brings these two, and works without their install scripts.
allowBuilds:
  '@swc/core': false
  protobufjs: false
`;

/** The one that started this command, or else that installed it. */
export function packageManagerOf(packageRoot: string): PackageManager {
  const agent = process.env.npm_config_user_agent ?? '';
  if (agent.startsWith('pnpm/') || packageRoot.includes('/.pnpm/')) return 'pnpm';
  return agent.startsWith('yarn/') ? 'yarn' : 'npm';
}

/** pnpm fails an install until it is told what to do with each install script. A folder above may have told it already. */
export function declineInstallScripts(folder: string): void {
  const hasSettings = (at: string): boolean =>
    existsSync(join(at, 'pnpm-workspace.yaml')) || (dirname(at) !== at && hasSettings(dirname(at)));
  if (!hasSettings(folder)) writeFileSync(join(folder, 'pnpm-workspace.yaml'), PNPM_SETTINGS);
}
