import { scriptsOf } from '../../config/manifest.js';
import { isShellTemplate } from '../../model/shell/shell-template.js';
import { allSteps, paramVariable } from '../../model/task.js';
import { manifestOf, type TaskInProject } from '../inputs/task-folder.js';
import { isLeftOut } from './input-env.js';

const NAME = String.raw`([A-Za-z_]\w*)`;
const pattern = (source: string) => new RegExp(source.replaceAll('NAME', NAME), 'g');

const IN_SHELL = pattern(String.raw`(?<!\\)\$\{?[#!]?NAME`);
/** JavaScript, Python, Ruby, Perl, awk, PowerShell and printenv read a variable in these ways. */
const IN_CODE = pattern(
  String.raw`(?:\b(?:process|meta|Bun)\.env\??\.|\$env:|\bprintenv\s+|\b(?:env|environ|ENV|ENVIRON|getenv)(?:\.get|\?\.)?[[({]\\?["'\x60]?)NAME`,
);
/** Other text looks like these too, as in `date +%Y%m` or `awk '{ print $NF }'`. */
const PERHAPS = [String.raw`\$\{?[#!]?NAME`, '%NAME(?=[%:])', String.raw`\benv\??\.NAME`].map(
  pattern,
);
/** Every word in these may be a variable: arithmetic, and the destructuring of `env`. */
const LISTS = /\(\([^()]*\)|\{[^{}]*\}\s*=\s*[\w.]*\benv\b|\benv:\s*\{[^{}]*\}/g;
const ASSIGNED = pattern(String.raw`(?<![\w$\{-])NAME=|\bfor\s+NAME\s|\bread\s+([-\w ]+)`);
/** A command that only extends PATH depends on it no more than any other command does. */
const PATH_EXTENSION = /\bPATH=(?:"[^"]*"|\S)*/g;

/** The shell sets these itself. The task's folder is in the key already. */
const SHELL_OWN = /^(?:_|PWD|OLDPWD|RANDOM|SECONDS|LINENO|PPID|SHLVL|IFS|OPTARG|OPTIND|BASH\w*)$/;
/** A script gets these from its package.json, whatever the runner inherited. */
const SCRIPT_OWN = /^(?:npm_package_\w+|npm_lifecycle_\w+)$/;
const RUNS_SCRIPTS =
  /\b(?:npm|pnpm|yarn|bun|run-[sp]|npm-run-all2?|concurrently|node --run)\b|(?:^|[;&|(])\s*run\s/;

/** These tools put every variable that has one of their prefixes into what they build. */
const PUBLIC_PREFIXES: Readonly<Record<string, readonly string[]>> = {
  vite: ['VITE_'],
  vitest: ['VITE_'],
  vitepress: ['VITE_'],
  next: ['NEXT_PUBLIC_'],
  nuxt: ['NUXT_', 'NITRO_', 'VITE_'],
  astro: ['PUBLIC_', 'VITE_'],
  gatsby: ['GATSBY_'],
  expo: ['EXPO_PUBLIC_'],
  storybook: ['STORYBOOK_'],
  sanity: ['SANITY_STUDIO_'],
  plasmo: ['PLASMO_PUBLIC_'],
  wxt: ['WXT_', 'VITE_'],
  'react-scripts': ['REACT_APP_', 'PUBLIC_URL'],
  '@sveltejs/kit': ['PUBLIC_', 'VITE_'],
  '@solidjs/start': ['VITE_'],
  '@remix-run/dev': ['VITE_'],
  '@react-router/dev': ['VITE_'],
  '@vue/cli-service': ['VUE_APP_'],
  '@rsbuild/core': ['PUBLIC_'],
  '@redwoodjs/core': ['REDWOOD_ENV_'],
};

export const FRAMEWORK_PREFIXES = [...new Set(Object.values(PUBLIC_PREFIXES).flat())];

/** Lists the variables that a task's commands name, or that its framework reads. */
export function namedVariables(
  subject: TaskInProject,
  isSet: ReadonlySet<string>,
  isCalled = false,
): string[] {
  const { task } = subject;
  const steps = allSteps(task.steps);
  const { lines, code, hasScript } = commandTexts(subject, isCalled);
  const shell = lines.join('\n').replace(PATH_EXTENSION, (text) => text.replace(/\bPATH\b/g, ''));
  const all = [shell, ...code].join('\n');
  const local = new Set([
    ...namesIn(shell, ASSIGNED).flatMap((names) => names.split(' ')),
    ...steps.flatMap(({ capture, settings }) => [capture, ...Object.keys(settings.env ?? {})]),
  ]);
  const unquoted = shell.replace(/\\.|("(?:\\.|[^"\\])*")|'[^']*'/gs, (_, kept = '') => `${kept}`);
  // A name that is surely read counts even while it is unset, and any other only if it is set.
  const sure = [...namesIn(unquoted, IN_SHELL), ...namesIn(all, IN_CODE)];
  const perhaps = [
    ...sure,
    ...PERHAPS.flatMap((form) => namesIn(all, form)),
    ...(all.match(LISTS) ?? []).flatMap((list) => list.split(/\W+/)),
  ];
  const prefixes = publicPrefixes(subject);
  const names = new Set([
    ...sure.filter((name) => !local.has(name) && name === name.toUpperCase()),
    ...perhaps.filter((name) => isSet.has(name)),
    ...[...isSet].filter(
      (name) => prefixes.some((prefix) => name.startsWith(prefix)) && !isLeftOut(task, name),
    ),
  ]);
  for (const { name } of task.params) names.delete(paramVariable(name));
  return [...names].filter(
    (name) => !SHELL_OWN.test(name) && !(hasScript && SCRIPT_OWN.test(name)),
  );
}

/** A framework counts if the package depends on it, or if a command starts it. */
export function publicPrefixes(subject: TaskInProject): string[] {
  const { dependencies, devDependencies } = manifestOf(subject) ?? {};
  const names = [dependencies, devDependencies].flatMap((listed) => Object.keys(listed ?? {}));
  const text = commandTexts(subject).lines.join('\n');
  const programs =
    /(?<=(?:^|[;&|(]|\.bin\/|\b(?:npx|bunx|exec|yarn|pnpm) |\w=\S* ) *)([\w-]+)(?![\w./-])/gm;
  return [...new Set([...names, ...namesIn(text, programs)])].flatMap((name) =>
    Object.hasOwn(PUBLIC_PREFIXES, name) ? (PUBLIC_PREFIXES[name] ?? []) : [],
  );
}

/**
 * Gives the shell lines of a task, with the scripts that they run, and the source of its functions.
 * A hit skips the `if` of a task only when that task is called by the cached one.
 */
export function commandTexts(subject: TaskInProject, isCalled = false) {
  const { task } = subject;
  const lines = new Set<string>();
  const code: string[] = [];
  let hasScript = false;
  const add = (command: unknown) => {
    if (typeof command === 'function') code.push(command.toString());
    else if (Array.isArray(command)) lines.add(command.join(' '));
    else if (typeof command === 'string' || isShellTemplate(command)) lines.add(command.toString());
  };
  for (const { action, controls, check, settings } of allSteps(task.steps)) {
    hasScript ||= action.kind === 'script';
    if (action.kind === 'script') [action.line, ...hookLines(subject, action.event)].forEach(add);
    else if (action.kind === 'run') add(action.command);
    else code.push(...Object.values(action).filter(isFunction).map(String));
    [controls.if, check, settings.cwd].forEach(add);
  }
  if (isCalled) [task.controls.if, task.settings.cwd, task.settings.env].forEach(add);
  const scripts = scriptsOf(manifestOf(subject));
  for (const line of lines) {
    if (!RUNS_SCRIPTS.test(line)) continue;
    for (const word of line.replace(/\b(?:npm|pnpm|yarn|bun):/g, '').split(/[^\w:.*@/-]+/)) {
      const [start = '', rest] = word.split('*');
      for (const name of scripts.keys()) {
        if (rest === undefined ? name !== word : start === '' || !name.startsWith(start)) continue;
        for (const hook of ['pre', '', 'post']) add(scripts.get(hook + name));
      }
    }
  }
  return { lines: [...lines], code, hasScript };
}

/** The hooks of a script that its manager runs are not among the steps. */
function hookLines({ project }: TaskInProject, event: string): (string | undefined)[] {
  const { scriptRules, manifest } = project;
  if (!scriptRules.handsOver(event)) return [];
  return scriptRules.hooksOf(event).map((hook) => scriptsOf(manifest).get(hook));
}

function isFunction(value: unknown): boolean {
  return typeof value === 'function';
}

function namesIn(text: string, form: RegExp): string[] {
  return [...text.matchAll(form)].flatMap(([, ...groups]) => groups.filter(Boolean));
}
