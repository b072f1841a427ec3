// A pipeline's code may quote a secret in an error or a log line, and both are stored.

/** Names the variables that came from an environment file, with commas between. Child processes inherit it. */
export const HIDDEN_VARIABLES = 'STARLOOM_HIDDEN_VARIABLES';

const SECRET_NAME = /SECRET|TOKEN|PASSWORD|PASSPHRASE|API_?KEY|PRIVATE_KEY|WEBHOOK|ALERT_URL/i;
/** Too loose for the whole environment, but a fair hint in a file that is kept for secrets. */
const SECRET_HINT = /KEY|PASS|PWD/i;

const URL_PASSWORD = /(\w:\/\/[^\s/:@]*:)([^\s/]+)@/g;

/** Anything shorter is as likely an ordinary word. */
const LEAST_SECRET_CHARACTERS = 8;
const ORDINARY_VALUE = /^(.{0,2}|true|false|yes|off|none|null|[\d.]{1,7})$/i;

const escapePattern = (text: string) => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

/** The ways in which a value may be quoted: whole, escaped, a line at a time, or only its URL's password. */
function formsOf(value: string): string[] {
  const parts = [...value.split(/\r?\n/), ...[...value.matchAll(URL_PASSWORD)].map(([, , password = '']) => password)];
  const longParts = parts.filter((part) => part.length >= LEAST_SECRET_CHARACTERS);
  return [value, encodeURIComponent(value), JSON.stringify(value).slice(1, -1), ...longParts];
}

/** The name of each secret, by the text to hide. */
function secrets(): Map<string, string> {
  const fromFile = new Set(process.env[HIDDEN_VARIABLES]?.split(','));
  const found = new Map<string, string>();
  for (const name of Object.keys(process.env)) {
    const isNamedSecret = SECRET_NAME.test(name) && !/_(PATH|FILE)$/i.test(name);
    if (!isNamedSecret && !fromFile.has(name)) continue;
    const value = process.env[name] ?? '';
    const mayBeShort = fromFile.has(name) && (isNamedSecret || SECRET_HINT.test(name));
    if (mayBeShort ? ORDINARY_VALUE.test(value) : value.length < LEAST_SECRET_CHARACTERS) continue;
    for (const form of formsOf(value)) found.set(form, name);
  }
  return found;
}

/** What could be part of a longer name, as `production` is of `production_orders`, is hidden only where it stands alone. */
function patternOf(form: string): string {
  const isWordLike = form.length < LEAST_SECRET_CHARACTERS || /^[a-z]{1,15}$/.test(form);
  return isWordLike ? `(?<!\\w)${escapePattern(form)}(?!\\w)` : escapePattern(form);
}

/** The names of the variables whose secrets a text quotes. */
export function secretsIn(text: string): string[] {
  const quoted = [...secrets()].filter(([form]) => new RegExp(patternOf(form)).test(text));
  return [...new Set(quoted.map(([, name]) => name))];
}

/** Puts the variable's name in place of each secret of the environment, and hides the passwords in URLs. */
export function redact(text: string): string {
  const names = secrets();
  // The longest first, since one secret may hold another.
  const patterns = [...names.keys()].sort((a, b) => b.length - a.length).map(patternOf);
  const hidden =
    names.size > 0 ? text.replace(new RegExp(patterns.join('|'), 'g'), (form) => `[${names.get(form)}]`) : text;
  return hidden.replace(URL_PASSWORD, '$1[password]@');
}
