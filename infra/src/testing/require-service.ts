/** For `describe.runIf`. A missing service skips its tests and says how to install it; in CI it is a failure. */
export function requireService(name: string, found: boolean, installCommand: string): boolean {
  if (found) return true;
  const message = `${name} is not installed. Install it with: ${installCommand}`;
  if (process.env.CI === 'true') throw new Error(message);
  // Turborepo would remember the skip even once the service is there, unless bin/test.js has described the machine.
  if (process.env.TURBO_HASH && !process.env.STARLOOM_TEST_MACHINE) throw new Error(`${message}, or use npm test`);
  process.stderr.write(`Skipping tests: ${message}\n`);
  return false;
}
