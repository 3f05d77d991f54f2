import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, UsageError } from '../model/errors.js';
import { CONFIG_NAMES } from './find-config.js';
import { readManifest, scriptsOf } from './manifest.js';

const CHECKS = ['lint', 'typecheck', 'type-check', 'format:check', 'test'];

/** Writes a first config into `cwd`, built on the scripts there, and returns its path. */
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
  // A new task must not hide a script of the same name.
  const freeName = (name: string): string => (scripts.has(name) ? freeName(`${name}:all`) : name);
  const tasks: string[] = [];
  const add = (name: string, description: string, body: string) => {
    const key = scripts.has(name) ? `'${freeName(name)}'` : name;
    tasks.push(`    ${key}: {\n      description: '${description}',\n      ${body},\n    },\n`);
  };
  if (checks.length === 0) {
    add('hello', 'Show that it works', "run: 'echo Hello from taskrunner'");
  } else {
    const needs = checks.map((script) => `script('${script}')`).join(', ');
    add('check', 'Run the checks side by side', `needs: [${needs}]`);
    const steps = `steps: [{ task: script('build') }, { task: '${freeName('check')}' }]`;
    if (works('build')) add('ci', 'Build, then check', steps);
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
