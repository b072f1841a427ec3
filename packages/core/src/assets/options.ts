import { StarloomError } from '../common/errors.ts';

export type OptionValue = string | number | boolean | readonly string[];

/** A setting given by `--set name=value`. Changing it makes stale only the assets that list it. */
export interface Option<Value extends OptionValue = OptionValue> {
  readonly name: string;
  readonly description: string;
  readonly default: Value;
  parse(text: string): Value;
}

export type Options = Readonly<Record<string, Option>>;
export type OptionValues<O extends Options> = { readonly [Name in keyof O]: O[Name]['default'] };

interface Common<Value> {
  readonly default: Value;
  readonly description?: string;
}

function define<Value extends OptionValue>(
  name: string,
  common: Common<Value>,
  expected: string,
  read: (text: string) => Value | undefined,
): Option<Value> {
  return {
    name,
    description: common.description ?? '',
    default: common.default,
    parse(text) {
      const value = read(text.trim());
      if (value !== undefined) return value;
      throw new StarloomError('usage', `The option ${name} cannot be "${text}". Give ${expected}.`);
    },
  };
}

export const option = {
  text: (name: string, common: Common<string>): Option<string> => define(name, common, 'text', (text) => text),

  number: (name: string, common: Common<number>): Option<number> =>
    define(name, common, 'a number', (text) =>
      text !== '' && Number.isFinite(Number(text)) ? Number(text) : undefined,
    ),

  boolean: (name: string, common: Common<boolean>): Option<boolean> =>
    define(name, common, 'true or false', (text) => [true, false].find((value) => String(value) === text)),

  choice: <const Choice extends string>(
    name: string,
    choices: readonly Choice[],
    common: Common<NoInfer<Choice>>,
  ): Option<Choice> =>
    define<Choice>(name, common, `one of ${choices.join(', ')}`, (text) => choices.find((choice) => choice === text)),

  /** One or more of the choices, with commas between. Their order does not matter. */
  list: <const Choice extends string>(
    name: string,
    choices: readonly Choice[],
    common: Common<readonly NoInfer<Choice>[]>,
  ): Option<readonly Choice[]> =>
    define<readonly Choice[]>(
      name,
      { ...common, default: choices.filter((choice) => common.default.includes(choice)) },
      `any of ${choices.join(', ')}, with commas between`,
      (text) => {
        const given = new Set(text.split(',').map((part) => part.trim()));
        const chosen = choices.filter((choice) => given.has(choice));
        return chosen.length === given.size ? chosen : undefined;
      },
    ),
};
