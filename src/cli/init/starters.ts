import { type Manifest, scriptsOf } from '../../config/manifest.js';
import type { TaskConfig } from '../../config/types.js';
import { configText, quoted } from './config-text.js';

type Scripts = ReadonlyMap<string, string>;

const CHECKS = ['lint', 'typecheck', 'type-check', 'check-types', 'format:check', 'test'];
/** A script with such a word in its name or among its flags edits files, never ends, or is slow. */
const NO_CHECK_NAME =
  /[:-](?:fix|write|update|watch|dev|debug|ui|open|staged|ci|all|cov|coverage|e2e)\b/;
const NO_CHECK_FLAG = /\s(?:--(?:fix|write|update\w*|watch\w*|ui|inspect\S*)|-u)(?![\w=-])/;

/** Lists the scripts that only check. `lint:js` is one, unless `lint` runs it already. */
function checksIn(scripts: Scripts): string[] {
  // `npm init` writes a test script that only fails.
  const works = (name: string) => !/^$|no test specified/.test(scripts.get(name) ?? '');
  return CHECKS.flatMap((base) => {
    const line = works(base) ? scripts.get(base) : undefined;
    const parts = [...scripts]
      .filter(([name]) => name.startsWith(`${base}:`) && works(name))
      .filter(([name, own]) => !NO_CHECK_NAME.test(name) && !NO_CHECK_FLAG.test(own))
      .map(([name]) => name);
    if (line === undefined) return parts;
    // Beside `test`, a script such as `test:unit` usually repeats some of it.
    return base === 'lint' && !line.includes('lint:') ? [base, ...parts] : [base];
  });
}

export function packageStarter(scripts: Scripts): string {
  const checks = checksIn(scripts);
  const tasks: string[] = [];
  const add = (name: string, description: string, body: string) => {
    const key = scripts.has(name) ? quoted(freeName(name, scripts)) : name;
    tasks.push(`    ${key}: {\n      description: '${description}',\n      ${body},\n    },\n`);
  };
  if (checks.length === 0) {
    add('hello', 'Show that it works', "run: 'echo Hello from taskrunner'");
  } else {
    const needs = checks.map((script) => `script(${quoted(script)})`).join(', ');
    add('check', 'Run the checks side by side', `needs: [${needs}]`);
    const steps = `steps: [{ task: script('build') }, { task: '${freeName('check', scripts)}' }]`;
    if (scripts.get('build')) add('ci', 'Build, then check', steps);
  }
  const imports = checks.length > 0 ? 'defineConfig, script' : 'defineConfig';
  const note = scripts.size > 0 ? '    // Each script in package.json is a task already.\n' : '';
  return `import { ${imports} } from 'taskrunner';

export default defineConfig({
  // A failure anywhere in a pipe fails the command, as in: build | tee log
  pipefail: true,
  tasks: {
${note}${tasks.join('')}
    // A task with inputs is skipped while they stay the same:
    // compile: { run: 'tsc', inputs: ['src/**', 'tsconfig.json'], outputs: ['dist/**'] },
  },
});
`;
}

/** Gives undefined if the packages have none of the usual scripts. */
export function workspaceStarter(
  members: readonly { name: string; manifest: Manifest }[],
  rootScripts: Scripts,
): string | undefined {
  const all = members.map((member) => ({ ...member, scripts: scriptsOf(member.manifest) }));
  const has = (name: string) => all.some(({ scripts }) => scripts.get(name));
  const needs = has('build') ? ['^build'] : undefined;
  const entries = new Map<string, TaskConfig | false>();
  if (needs) entries.set('build', { needs, cache: true, outputs: ['dist'] });
  for (const { name, scripts } of all) {
    if (/\bnext build\b/.test(scripts.get('build') ?? ''))
      entries.set(`${name}#build`, {
        outputs: ['.next', 'next-env.d.ts', '!.next/cache', '!.next/dev'],
      });
  }
  const checks = [...new Set(all.flatMap(({ scripts }) => checksIn(scripts)))];
  for (const check of checks) {
    entries.set(check, { needs: check.startsWith('format') ? undefined : needs, cache: true });
    for (const { name, scripts } of all) {
      if (scripts.has(check) && !checksIn(scripts).includes(check) && CHECKS.includes(check))
        entries.set(`${name}#${check}`, false);
    }
  }
  if (has('dev')) entries.set('dev', { needs, service: true });
  if (entries.size === 0) return undefined;

  // A script such as `pnpm -r build` would hide the packages' tasks of its name.
  const runsInPackages =
    /^(?:lerna run|nx run-many|yarn workspaces|(?:pnpm|npm|bun)\b[^;&|]* (?:-r|--recursive|-ws|--workspaces|--filter[ =]['"]?\*['"]?)(?!\S))[^;&|]*$/;
  for (const [name, line] of rootScripts)
    if (entries.has(name) && runsInPackages.test(line)) entries.set(`//#${name}`, false);
  const check = { description: 'Run the checks side by side', needs: checks };
  const taken = new Set([...rootScripts.keys(), ...all.flatMap((one) => [...one.scripts.keys()])]);
  const tasks = checks.length > 0 ? { [freeName('check', taken)]: check } : undefined;
  return configText({ pipefail: true, tasks, packageTasks: Object.fromEntries(entries) });
}

/** A new task must not hide a script of the same name. */
function freeName(name: string, taken: { has(name: string): boolean }): string {
  return taken.has(name) ? freeName(`${name}:all`, taken) : name;
}
