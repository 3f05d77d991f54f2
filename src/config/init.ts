import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, UsageError } from '../model/errors.js';
import { CONFIG_NAMES } from './find-config.js';
import { readManifest, scriptsOf } from './manifest.js';

const CHECKS = ['lint', 'typecheck', 'type-check', 'format:check', 'test'];

/** Writes a first config into `cwd`, built on the scripts there, and gives its path. */
export async function writeStarterConfig(cwd: string): Promise<string> {
  const manifest = (await readManifest(cwd)) ?? {};
  const existing = CONFIG_NAMES.find((name) => existsSync(join(cwd, name)));
  if (existing !== undefined || 'taskrunner' in manifest) {
    const place = existing ?? 'the "taskrunner" key of package.json';
    throw new UsageError(
      `There is a config already: ${place}.`,
      'Edit that one. Nothing was written.',
    );
  }
  const file = join(cwd, 'taskrunner.config.ts');
  try {
    writeFileSync(file, starter(scriptsOf(manifest)), { flag: 'wx' });
  } catch (error) {
    throw new UsageError(`Cannot write ${file}: ${messageOf(error)}`);
  }
  return file;
}

function starter(scripts: ReadonlyMap<string, string>): string {
  // `npm init` writes a test script that only fails.
  const works = (name: string) => !/^$|no test specified/.test(scripts.get(name) ?? '');
  const checks = CHECKS.filter(works);
  const groups = [
    checks.length > 0 && groupTask('check', 'Run the checks side by side', checks),
    works('build') && checks.length > 0 && ciTask,
  ].filter((group) => group !== false);
  const freeName = (name: string): string => (scripts.has(name) ? freeName(`${name}:all`) : name);
  const tasks = groups.length > 0 ? groups.map((group) => group(freeName)) : [helloTask(freeName)];
  const imports = groups.length > 0 ? 'defineConfig, script' : 'defineConfig';
  const note = scripts.size > 0 ? '    // Each script in package.json is a task already.\n' : '';
  return `import { ${imports} } from 'taskrunner';

export default defineConfig({
  tasks: {
${note}${tasks.join('')}
    // A task with inputs is skipped while they stay the same:
    // compile: { run: 'tsc', inputs: ['src/**', 'tsconfig.json'], outputs: ['dist/**'] },
  },
});
`;
}

/** Gives a name that hides no script. */
type FreeName = (name: string) => string;

function groupTask(name: string, description: string, scripts: readonly string[]) {
  return (free: FreeName) => `    ${keyOf(free(name))}: {
      description: '${description}',
      needs: [${scripts.map((script) => `script('${script}')`).join(', ')}],
    },
`;
}

function ciTask(free: FreeName): string {
  return `    ${keyOf(free('ci'))}: {
      description: 'Build, then check',
      steps: [{ task: script('build') }, { task: '${free('check')}' }],
    },
`;
}

function helloTask(free: FreeName): string {
  return `    ${keyOf(free('hello'))}: {
      description: 'Show that it works',
      run: 'echo Hello from taskrunner',
    },
`;
}

function keyOf(name: string): string {
  return name.includes(':') ? `'${name}'` : name;
}
