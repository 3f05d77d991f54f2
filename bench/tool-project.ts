import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Arena, TASKRUNNER } from './arena.js';

/** Each of these caches the script `build`. Only turbo has to be told its outputs. */
export const CACHING_RUNNERS = {
  'Vite Task': ['node_modules/.bin/vp', 'run', '--cache', 'build'],
  taskrunner: [TASKRUNNER, '--cache', 'build'],
  turbo: ['node_modules/.bin/turbo', 'run', 'build'],
};

/** Makes a git repository with real tools installed, whose script `build` writes to `dist`. */
export function toolProject(arena: Arena, name: string, build: string, files: object): string {
  const tools = readFileSync(join(import.meta.dirname, 'tools', 'package.json'), 'utf8');
  const root = arena.project(name.replace(/\W+/g, '-'), {
    ...files,
    'package.json': {
      ...(JSON.parse(tools) as object),
      type: 'module',
      packageManager: 'npm@10.0.0',
      scripts: { build },
    },
    'turbo.json': { tasks: { build: { outputs: ['dist/**'] } } },
    '.gitignore': 'node_modules\ndist\n.turbo\n',
  });
  arena.installTools(root);
  arena.commit(root);
  return root;
}

/** Gives 50 TypeScript modules, and a `src/main.ts` that uses them all. */
export function sources(): Record<string, string> {
  const names = Array.from({ length: 50 }, (_, n) => `part${n}`);
  const part = (name: string) =>
    `export function ${name}(items: string[]): string {\n  return items.map((item) => item + '${name}').join();\n}\n`;
  const imports = names.map((name) => `import { ${name} } from './${name}.js';\n`).join('');
  return {
    ...Object.fromEntries(names.map((name) => [`src/${name}.ts`, part(name)])),
    'src/main.ts': `${imports}document.title = [${names.join()}].map((part) => part(['a'])).join();\n`,
  };
}
