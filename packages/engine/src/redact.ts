const SECRET_NAME = /SECRET|TOKEN|PASSWORD|PASSPHRASE|API_?KEY|PRIVATE_KEY|WEBHOOK/i;

const URL_PASSWORD = /(\w:\/\/[^\s/:@]*:)[^\s/]+@/g;

/** Anything shorter is as likely an ordinary word. */
const LEAST_SECRET_CHARACTERS = 8;

/** A pipeline's code may quote a secret in an error or a log line, and both are stored. This hides those in the environment, and in URLs. */
export function redact(text: string): string {
  let result = text.replace(URL_PASSWORD, '$1[password]@');
  for (const name of Object.keys(process.env)) {
    if (!SECRET_NAME.test(name) || /_(PATH|FILE)$/i.test(name)) continue;
    const value = process.env[name] ?? '';
    if (value.length < LEAST_SECRET_CHARACTERS) continue;
    for (const form of [value, encodeURIComponent(value)]) result = result.replaceAll(form, () => `[${name}]`);
  }
  return result;
}
