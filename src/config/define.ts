import type { Config, ParamConfig, TaskConfig, TaskKeys } from './types.js';

export type * from './types.js';

declare const SCRIPT: unique symbol;

/** This names a script in package.json, which the types can't see. */
export type ScriptName = string & { readonly [SCRIPT]: true };

/** These names can be checked only when the config is loaded. */
type Unchecked = `${string}*${string}` | `^${string}` | `${string}#${string}` | ScriptName;

/** A computed name widens `Used` to `string`, and all names are then checked on loading. */
type Known<Used extends string, Name extends string> = string extends Used
  ? Used
  : Name | Unchecked;

type TaskOf<Entry extends string> = Entry extends `${string}#${infer Name}` ? Name : Entry;

/** Each key is mapped, so that a misspelt key is refused and the context of `if` is typed. */
type Declarations<Declared> = {
  [Name in keyof Declared]: ParamKeys & {
    [Key in keyof Declared[Name]]: Key extends 'if'
      ? ParamConfig['if']
      : Key extends keyof ParamConfig
        ? Fitting<Declared[Name][Key], ParamConfig[Key]>
        : `${Key & string} is not a key of a parameter`;
  };
};

/** Lets an editor offer the keys that are not written yet. */
type ParamKeys = { [Key in keyof ParamConfig]: unknown };

type Fitting<Given, Allowed> = Given extends Allowed ? Given : Allowed;

/** Returns the config unchanged. Its types catch misspelt keys and misspelt task names. */
export function defineConfig<
  Name extends string = never,
  Used extends string = never,
  Entry extends string = never,
>(config: Config<Name, Known<Used, NoInfer<Name | TaskOf<Entry>>>, Entry>): Config {
  return config;
}

/** Returns the task unchanged. Its functions get `params` typed from their declarations. */
export function task<Used extends string = never, const Declared = Record<never, never>>(
  config: TaskKeys<Used, ParamsOf<Declared>, Declarations<Declared>>,
): TaskConfig<Used> {
  return config as unknown as TaskConfig<Used>;
}

/** Names a script of package.json in a typed config: `needs: [script('lint')]`. */
export function script(name: string): ScriptName {
  return name as ScriptName;
}

/** These are the values that a task's functions get for the declared parameters. */
export type ParamsOf<Declared> = {
  readonly [Name in keyof Declared]: ParamValueOf<Declared[Name]> | AbsenceOf<Declared[Name]>;
};

type ParamValueOf<Param> = Param extends { type: 'boolean' } | { default: boolean }
  ? boolean
  : Param extends { type: 'list' } | { default: readonly string[] }
    ? readonly ChoiceOf<Param, string>[]
    : ChoiceOf<Param, Param extends { type: 'number' } | { default: number } ? number : string>;

type ChoiceOf<Param, Otherwise> = Param extends { choices: readonly (infer Choice)[] }
  ? Choice
  : Otherwise;

type AbsenceOf<Param> = Param extends { if: unknown }
  ? undefined
  : Param extends { required: true } | { default: NonNullable<unknown> }
    ? never
    : undefined;
