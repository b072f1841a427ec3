import { createPrivateKey } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { errorCode, StarloomError } from '@starloom/core';
import type { ConnectionOptions } from 'snowflake-sdk';
import { identifier } from './quote.ts';
import { type Environment, required, type Settings } from './settings.ts';

/** Null unless a key is given. The driver takes only an unencrypted key in PKCS #8. */
function readPrivateKey(env: Environment): string | null {
  const { SNOWFLAKE_PRIVATE_KEY: inline, SNOWFLAKE_PRIVATE_KEY_PATH: path } = env;
  if (!inline && !path) return null;
  try {
    // Many secret stores hold a value on one line.
    const key = inline ? inline.replaceAll('\\n', '\n') : readFileSync(path ?? '', 'utf8');
    const decrypted = createPrivateKey({ key, passphrase: env.SNOWFLAKE_PRIVATE_KEY_PASSPHRASE ?? '' });
    return decrypted.export({ type: 'pkcs8', format: 'pem' }).toString();
  } catch (error) {
    const variable = inline ? 'SNOWFLAKE_PRIVATE_KEY' : 'SNOWFLAKE_PRIVATE_KEY_PATH';
    throw new StarloomError(
      'usage',
      `Cannot read the key in ${variable} (${errorCode(error)}). Give a PEM private key, and SNOWFLAKE_PRIVATE_KEY_PASSPHRASE if it is encrypted.`,
    );
  }
}

function credentials(env: Environment): ConnectionOptions {
  const privateKey = readPrivateKey(env);
  if (privateKey) return { authenticator: 'SNOWFLAKE_JWT', privateKey };
  if (env.SNOWFLAKE_TOKEN) {
    const isOAuth = env.SNOWFLAKE_AUTHENTICATOR?.toUpperCase() === 'OAUTH';
    return { authenticator: isOAuth ? 'OAUTH' : 'PROGRAMMATIC_ACCESS_TOKEN', token: env.SNOWFLAKE_TOKEN };
  }
  const why = 'to sign in to Snowflake with a key pair, or else SNOWFLAKE_TOKEN';
  return { password: required(env.SNOWFLAKE_PASSWORD || undefined, 'SNOWFLAKE_PRIVATE_KEY_PATH', why) };
}

/** Read for each load, so that a key file may be rotated under a running worker. */
export function connectionOptions(settings: Settings, env: Environment): ConnectionOptions {
  return {
    account: settings.account,
    username: required(settings.user, 'SNOWFLAKE_USER'),
    database: identifier(required(settings.database, 'SNOWFLAKE_DATABASE')),
    schema: identifier(settings.schema),
    role: settings.role,
    warehouse: settings.warehouse,
    accessUrl: settings.accessUrl,
    application: 'Starloom',
    // The step's own retries are the ones that a user sees, and can cancel.
    sfRetryMaxLoginRetries: 1,
    // Or, for an account on Google Cloud, the driver sends each PUT again without its bound stage.
    gcsUseDownscopedCredential: true,
    ...credentials(env),
  };
}
