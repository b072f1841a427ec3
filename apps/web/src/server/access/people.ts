// Who has which role, by what their provider says of them.
import { StarloomError } from '@starloom/core';

export type Role = 'operator' | 'viewer';

export interface User {
  readonly role: Role;
  /** What goes on record as who did something. */
  readonly name: string;
}

export interface Person {
  readonly email: string | null;
  readonly groups: readonly string[];
}

export interface People {
  readonly usesGroups: boolean;
  /** Null for someone who is on neither list. */
  roleOf(person: Person): Role | null;
}

const GROUP = 'group:';

/** Only A to Z, since `toLowerCase` would also make a `k` of the Kelvin sign. */
const lowerCase = (email: string) => email.replace(/[A-Z]/g, (letter) => letter.toLowerCase());

function entriesOf(env: NodeJS.ProcessEnv, variable: string): string[] {
  const entries = (env[variable] ?? '').split(',').flatMap((entry) => entry.trim() || []);
  return entries.map((entry) => {
    if (/^group:\S/.test(entry)) return entry;
    if (/^[^\s@*:]*@[^\s@*]+$/.test(entry)) return lowerCase(entry);
    throw new StarloomError(
      'usage',
      `${variable} has "${entry}". List emails, such as ana@example.com, domains, such as @example.com, or groups, such as group:data, with commas between.`,
    );
  });
}

/** Null if nobody is listed. */
export function listedPeople(env: NodeJS.ProcessEnv): People | null {
  const [operators, viewers] = [entriesOf(env, 'STARLOOM_OPERATORS'), entriesOf(env, 'STARLOOM_VIEWERS')];
  if (operators.length + viewers.length === 0) return null;
  return {
    usesGroups: [...operators, ...viewers].some((entry) => entry.startsWith(GROUP)),
    roleOf({ email, groups }) {
      const [, address, domain] = /^([^\s@:]+(@[^\s@]+))$/.exec(lowerCase(email ?? '')) ?? [];
      const own = new Set([address, domain, ...groups.map((group) => GROUP + group)]);
      if (operators.some((entry) => own.has(entry))) return 'operator';
      return viewers.some((entry) => own.has(entry)) ? 'viewer' : null;
    },
  };
}
