import { readFileSync } from 'node:fs';
import { foldersUpFrom, isWithin, nearestHolding, portablePath } from '../../files/paths.js';
import { secretEnvironment, secretFile } from '../../files/secret-source.js';
import type { TaskSurroundings } from '../../model/cache.js';
import type { PlannedTask } from '../../model/plan.js';
import { type DeclaredSecret, secretsFor } from '../../model/project.js';
import { isShellTemplate } from '../../model/shell/shell-template.js';
import { allSteps } from '../../model/task.js';
import { platform } from '../../process/platform/index.js';
import { hashOf } from '../snapshot/hash.js';
import { hasCorrectedCommand } from './corrected-commands.js';
import { listedVariables } from './input-env.js';
import { hashedFields, hashedStepFields, WHEN_CALLED } from './key-fields.js';
import { commandTexts, namedVariables } from './named-variables.js';
import { NotCacheable } from './not-cacheable.js';
import { withoutRoots } from './path-text.js';

/** A key is made of these hashes. Each has a label, which `--why` prints. */
export type KeyParts = Map<string, string>;

/** Raise this whenever an existing key could come to stand for a different result. */
const KEY_VERSION = 1;
const CACHE_VARIABLE = /^TASKRUNNER_CACHE_/;

export function machineParts(): KeyParts {
  return new Map([
    ['the version of the key', String(KEY_VERSION)],
    ['the platform', platform.nativeTarget()],
    ['the major version of Node.js', process.versions.node.replace(/\..*/, '')],
  ]);
}

/** Hashes what the config, the command line and the environment say about one task. */
export function taskParts(
  planned: PlannedTask,
  surroundings: TaskSurroundings,
  isCalled: boolean,
): KeyParts {
  const { task, project } = planned;
  const steps = allSteps(task.steps);
  if (steps.some((step) => typeof step.settings.env === 'function')) {
    throw new NotCacheable(`a step of ${planned.name} computes its env, which a key can't cover`);
  }
  const roots = rootsOf(project.root);
  const stepForms = new Map<unknown, object>(steps.map((step) => [step, hashedStepFields(step)]));
  const parts: KeyParts = new Map();
  let hasFunction = false;
  const add = (label: string, value: unknown) => {
    const text = JSON.stringify([value], (_, inner: unknown) => {
      hasFunction ||= typeof inner === 'function';
      return stepForms.get(inner) ?? plainForm(inner, roots);
    });
    parts.set(label, hashOf(text));
  };

  for (const [label, value] of hashedFields(planned)) {
    if (isCalled || label !== WHEN_CALLED.part) add(label, value);
  }
  if (hasCorrectedCommand(planned)) add('the way that its commands are run', 2);
  add('the folder', portablePath(project.root, surroundings.cwd));
  add('the arguments', planned.args);
  for (const [name, value] of Object.entries(planned.params)) {
    if (value !== undefined) add(`the parameter ${name}`, value);
  }
  const secrets = secretsFor(project, task);
  const names = [...surroundings.declared, 'NODE_ENV'];
  if (steps.some((step) => step.action.kind === 'script')) {
    names.push('npm_config_script_shell');
    const facts = project.scriptRules.keyFacts(surroundings.env, commandTexts(planned).lines);
    if (facts !== undefined) add('the package manager or its settings', facts);
  }
  for (const name of names) {
    if (!CACHE_VARIABLE.test(name)) add(`the variable ${name}`, surroundings.env[name]);
  }
  const known = [...Object.keys(surroundings.env), ...secrets.keys()];
  // The cache runs no command to learn a secret, and a task that only uses one is still cached.
  const named = namedVariables(planned, new Set(known), isCalled).filter(
    (name) => !CACHE_VARIABLE.test(name) && !('command' in (secrets.get(name)?.source ?? {})),
  );
  const offered = known.filter((name) => !CACHE_VARIABLE.test(name));
  for (const name of [...listedVariables(task, offered), ...named]) {
    const secret = secrets.get(name);
    add(`the variable ${name}`, secret ? valueOf(secret, name) : surroundings.env[name]);
  }

  if (hasFunction && project.sources.size === 0) {
    throw new NotCacheable(`${planned.name} has a function, but no config file to hash`);
  }
  for (const [file, hash] of hasFunction ? project.sources : []) {
    parts.set(`the config's source ${portablePath(project.root, file)}`, hash);
  }
  return parts;
}

function valueOf({ source, project }: DeclaredSecret, name: string) {
  if ('env' in source) return secretEnvironment(project)[source.env];
  if ('file' in source) return hashOf(readFileSync(secretFile(project, source.file)));
  throw new NotCacheable(`its inputEnv names ${name}, a secret that comes from a command`);
}

/** Lists the root and the folders above it, up to the top of the repository. */
function rootsOf(root: string): string[] {
  const top = nearestHolding('.git', root) ?? root;
  return foldersUpFrom(root).filter((folder) => isWithin(folder, top));
}

/** Spells out the values that JSON would drop, and takes the checkout's path out of strings. */
function plainForm(value: unknown, roots: readonly string[]): unknown {
  if (typeof value === 'string') return withoutRoots(value, roots);
  if (typeof value === 'function' || isShellTemplate(value) || value instanceof RegExp) {
    return { code: value.toString() };
  }
  return value instanceof Map || value instanceof Set ? [...(value as Iterable<unknown>)] : value;
}
