import { randomUUID } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Arena } from '../arena.js';
import { type Contestant, race } from '../race.js';
import { CACHING_RUNNERS, sources, toolProject } from '../tool-project.js';

const OPTIONS = { strict: true, target: 'es2022', module: 'nodenext', outDir: 'dist', types: [] };

/** A runner's own start weighs more in a short build, so there are two lengths. */
export function tracedTsc(arena: Arena): void {
  const commands = { 'tsc alone': ['node_modules/.bin/tsc'], ...CACHING_RUNNERS };
  for (const skipLibCheck of [true, false]) {
    const contestants = Object.entries(commands).map(([name, argv]) =>
      contestant(arena, name, argv, skipLibCheck),
    );
    race(arena, `tsc after an edit, with skipLibCheck ${skipLibCheck}`, 5, contestants);
  }
}

function contestant(arena: Arena, name: string, argv: string[], skipLibCheck: boolean): Contestant {
  const tsconfig = { compilerOptions: { ...OPTIONS, skipLibCheck }, include: ['src'] };
  const files = { ...sources(), 'tsconfig.json': tsconfig };
  const cwd = toolProject(arena, `tsc-${name}-${skipLibCheck}`, 'tsc', files);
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
