/** A session parameter on which the statements rely, and which an account or a user may have changed. */
interface Parameter {
  readonly name: string;
  readonly value: string;
  /** The values that need no change, as SHOW PARAMETERS gives them. */
  readonly suits: RegExp;
}

export const PARAMETERS: readonly Parameter[] = [
  // The lake's timestamps are instants, and a cast to TIMESTAMP_NTZ gives the clock time of the session's zone.
  { name: 'TIMEZONE', value: "'UTC'", suits: /^(Etc\/)?UTC$/ },
  { name: 'QUOTED_IDENTIFIERS_IGNORE_CASE', value: 'FALSE', suits: /^false$/i },
  { name: 'TIMESTAMP_INPUT_FORMAT', value: "'AUTO'", suits: /^auto$/i },
  { name: 'DATE_INPUT_FORMAT', value: "'AUTO'", suits: /^auto$/i },
];

export function setParameter({ name, value }: Parameter): string {
  return `ALTER SESSION SET ${name} = ${value}`;
}
