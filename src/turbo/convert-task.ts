import { posix } from 'node:path';
import { compilePatterns } from '../cache/globs/patterns.js';
import { FRAMEWORK_PREFIXES } from '../cache/key/named-variables.js';
import type { TaskConfig } from '../config/types.js';
import type { OutputMode } from '../model/command.js';
import { matchesPattern } from '../model/text/name-pattern.js';
import type { TurboJson, TurboTask } from './turbo-shape.js';

const DEFAULT_INPUTS = '$TURBO_DEFAULT$';
const FROM_ROOT = /^(!?)\$TURBO_ROOT\$\/?/;
/** Version 1 lists a variable among dependencies as `$NAME`. */
const OLD_VARIABLE = /^\$(?!TURBO_[A-Z]+\$)/;

const NEXT_TYPES = 'next-env.d.ts';

const OUTPUT_MODES: Record<string, OutputMode | undefined> = {
  'errors-only': 'on-error',
  'hash-only': 'quiet',
  none: 'quiet',
};

export interface TaskContext {
  settings: TurboJson;
  /** This is the package's folder, from the root. It is unknown for an entry that serves many. */
  folder?: string;
}

export interface ConvertedTask {
  config: TaskConfig;
  /** Each sentence names a key that is not honoured, and says what happens instead. */
  unmet: string[];
}

export function convertTask(task: TurboTask, context: TaskContext): ConvertedTask {
  const unmet: string[] = [];
  const outputs = task.outputs?.map((glob) => fromPackage(glob, context.folder)) ?? [];
  const outside = outputs.find((glob) => /^(?:\.\.|\/)/.test(posix.normalize(glob)));
  const mayBeCached = task.cache !== false && !task.persistent && !task.interactive;
  if (mayBeCached && outside !== undefined)
    unmet.push(`its "outputs" reach ${outside}, outside its package, so it is not cached`);
  if (task.persistent && task.interactive)
    unmet.push('it is "interactive", but gets no keys, because it is "persistent" too');

  const isCached = mayBeCached && outside === undefined;
  const ownOutputs = outputs.filter((glob) => !/^!?(?:\.\.|\/)/.test(glob));
  // Next.js writes this file too, and a task with a result outside its outputs is not stored.
  if (
    ownOutputs.some((glob) => /^(?:\.\/)?\.next(?:\/|$)/.test(glob)) &&
    !ownOutputs.includes(NEXT_TYPES)
  )
    ownOutputs.push(NEXT_TYPES);
  // A hit must never replace package.json, which turbo lets a wide pattern cover.
  if (compilePatterns(exclusionsLast(ownOutputs), '/', 'outputs').matches('package.json'))
    ownOutputs.push('!package.json');
  const logs = task.outputLogs ?? task.outputMode ?? 'full';
  const config: TaskConfig = {
    description: task.description,
    needs: orUnset(task.dependsOn?.filter((name) => !OLD_VARIABLE.test(name))),
    with: orUnset(task.with),
    service: task.persistent || undefined,
    interactive: (task.interactive && !task.persistent) || undefined,
    cache: task.persistent ? undefined : isCached,
    inputs: isCached ? orUnset(inputsOf(task, context)) : undefined,
    outputs: task.persistent ? undefined : orUnset(exclusionsLast(ownOutputs)),
    inputEnv: isCached ? variablesOf(task, context.settings) : undefined,
    output: OUTPUT_MODES[logs],
    replay: isCached && logs === 'new-only' ? false : undefined,
  };
  return { config, unmet };
}

function inputsOf(task: TurboTask, { settings, folder }: TaskContext): string[] {
  const written = task.inputs ?? [];
  const groups = written.filter((input) => typeof input !== 'string');
  const globs = written.filter((input) => typeof input === 'string');
  const hasDefaults =
    written.length === 0 ||
    globs.includes(DEFAULT_INPUTS) ||
    groups.some((group) => group.withDefaults);
  // We hash every input after the task's needs have ended, and their outputs too.
  const lists = [globs, ...groups.filter(isOfOwnFiles).map((group) => group.globs ?? [])];
  const own = lists.flatMap((list) =>
    exclusionsLast(list.filter((glob) => glob !== DEFAULT_INPUTS)),
  );
  const onlyExcludes = own.length > 0 && own.every(isExclusion);
  const fromRoot = folder === '' ? '$1' : '$1//';
  const shared = sharedInputs(settings).map((glob) => glob.replace(/^(!?)\/\//, fromRoot));
  const converted = [...own, ...(task.dotEnv ?? [])].map((glob) =>
    glob.replace(FROM_ROOT, fromRoot),
  );
  return [
    ...(hasDefaults || onlyExcludes ? [] : ['!*']),
    // Under `global`, a task may take shared inputs away again.
    ...(settings.global ? shared : []),
    ...withoutInstalled(converted),
    ...(settings.global ? [] : shared),
  ];
}

function isOfOwnFiles({ mode }: { mode?: string }): boolean {
  return mode !== 'dependencyOutputs';
}

/** Lists the inputs that every task has. */
export function sharedInputs({ globalDependencies = [], globalDotEnv = [] }: TurboJson): string[] {
  const globs = [...globalDependencies, ...globalDotEnv].filter(
    (glob) => !OLD_VARIABLE.test(glob) && !isTooWide(glob),
  );
  const fromRoot = globs.map((glob) => glob.replace(/^(!?)(?:\$TURBO_ROOT\$\/|\.\/)?/, '$1//'));
  return withoutInstalled(exclusionsLast(fromRoot));
}

/** Such an exclusion of the global inputs would also take away files that a task reads itself. */
export function isTooWide(glob: string): boolean {
  return /^!(?:\.\/)?\*\*/.test(glob) && !glob.includes('node_modules');
}

/** A key covers what is installed already, and a search of node_modules would take long. */
function withoutInstalled(globs: readonly string[]): string[] {
  const searches = globs.some((glob) => /^(?:\/\/|\.\.?\/)*\*\*/.test(glob));
  const isNamed = globs.some((glob) => glob.includes('node_modules'));
  return searches && !isNamed ? [...globs, '!**/node_modules'] : [...globs];
}

function variablesOf(task: TurboTask, settings: TurboJson): string[] {
  const own = [...(task.env ?? []), ...oldVariables(task.dependsOn)];
  const passed = task.passThroughEnv ?? [];
  const shared = sharedVariables(settings, task.passThroughEnv !== undefined);
  const ownPassed = shared[0] === '*' ? uncounted(passed) : [];
  // A name that is listed must count, whatever an exclusion from another list says.
  const later = [...ownPassed, ...exclusionsLast(own)];
  const listed = globalVariables(settings);
  const lost = listed.filter(
    (name) =>
      !isExclusion(name) &&
      later.some((other) => isExclusion(other) && overlap(other.slice(1), name)) &&
      !own.some((other) => isExclusion(other) && name.includes('*')),
  );
  return [...shared, ...later, ...lost];
}

/**
 * Lists the variables that count for every task. In its strict mode, turbo hides a variable that no
 * list names, so that it can't change a result. We hide none, so there each of them must count.
 */
export function sharedVariables(settings: TurboJson, hasOwnPassThrough = false): string[] {
  const passed = settings.globalPassThroughEnv;
  const isOld = settings.tasks === undefined;
  const isStrict = settings.envMode
    ? settings.envMode === 'strict'
    : !isOld || hasOwnPassThrough || passed !== undefined;
  const listed = exclusionsLast(globalVariables(settings));
  return isStrict ? ['*', ...uncounted(passed ?? []), ...listed] : listed;
}

function globalVariables({ globalEnv = [], globalDependencies }: TurboJson): string[] {
  return [...globalEnv, ...oldVariables(globalDependencies)];
}

/** Turns a pass-through list around. A framework's public variables count in spite of it. */
function uncounted(passed: readonly string[]): string[] {
  const names = passed.filter((name) => !isExclusion(name));
  const prefixes = FRAMEWORK_PREFIXES.map((prefix) => `${prefix}*`);
  return [
    ...names.map((name) => `!${name}`),
    ...passed.filter(isExclusion).map((name) => name.slice(1)),
    ...prefixes.filter((prefix) => names.some((name) => overlap(name, prefix))),
  ];
}

function overlap(one: string, other: string): boolean {
  return matchesPattern(one, other) || matchesPattern(other, one);
}

function oldVariables(names: readonly string[] = []): string[] {
  return names.filter((name) => OLD_VARIABLE.test(name)).map((name) => name.slice(1));
}

function fromPackage(glob: string, folder = '*/*'): string {
  const [start, not = ''] = FROM_ROOT.exec(glob) ?? [];
  if (start === undefined) return glob;
  return not + posix.relative(`/${folder}`, `/${glob.slice(start.length)}`);
}

/** For turbo an exclusion wins wherever it stands, and for us the last pattern to match does. */
function exclusionsLast(patterns: readonly string[]): string[] {
  return [...patterns.filter((one) => !isExclusion(one)), ...patterns.filter(isExclusion)];
}

function isExclusion(pattern: string): boolean {
  return pattern.startsWith('!');
}

function orUnset(list: readonly string[] | undefined): readonly string[] | undefined {
  return list?.length ? list : undefined;
}
