import { randomUUID } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Arena } from '../arena.js';
import { type Contestant, race } from '../race.js';
import { CACHING_RUNNERS, sources, toolProject } from '../tool-project.js';

const TSCONFIG = {
  compilerOptions: {
    strict: true,
    skipLibCheck: true,
    target: 'es2022',
    module: 'nodenext',
    outDir: 'dist',
    types: [],
  },
  include: ['src'],
};

export function tracedTsc(arena: Arena): void {
  const commands = { 'tsc alone': ['node_modules/.bin/tsc'], ...CACHING_RUNNERS };
  const contestants = Object.entries(commands).map(([name, argv]) => contestant(arena, name, argv));
  race(arena, 'tsc after an edit, with the result stored', 5, contestants);
}

function contestant(arena: Arena, name: string, argv: string[]): Contestant {
  const cwd = toolProject(arena, `tsc-${name}`, 'tsc', { ...sources(), 'tsconfig.json': TSCONFIG });
  let edit = '';
  return {
    name,
    argv,
    cwd,
    prepare() {
      edit = randomUUID();
      writeFileSync(join(cwd, 'src/edit.ts'), `export const edit = '${edit}';\n`);
    },
    didTheWork: (run) =>
      readFileSync(join(cwd, 'dist/edit.js'), 'utf8').includes(edit) &&
      !/not cached|not traced|Without tracing/.test(run.stderr() + run.stdout().toString()),
  };
}
