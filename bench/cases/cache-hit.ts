import { randomBytes } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Arena, TASKRUNNER } from '../arena.js';
import { type Contestant, race } from '../race.js';
import { turboFiles } from '../turbo-project.js';

const BUILD = 'echo ran >> runs; mkdir -p dist; echo built > dist/out';

export function cacheHit(arena: Arena): void {
  const [inputs, outputs] = [['src/**'], ['dist/**']];
  const config = {
    'taskrunner.config.json': { tasks: { build: { run: BUILD, inputs, outputs } } },
  };
  const turbo = turboFiles({ build: BUILD }, { build: { inputs, outputs } });
  const wireit = {
    'package.json': {
      scripts: { build: 'wireit' },
      wireit: { build: { command: BUILD, files: inputs, output: outputs } },
    },
  };
  race(arena, 'A cache hit over 10,000 files of 4 KB', 15, [
    contestant(arena, 'turbo', [arena.peer('turbo'), 'run', 'build'], turbo),
    contestant(arena, 'taskrunner', [TASKRUNNER, 'build'], config),
    contestant(arena, 'wireit', ['npm', 'run', 'build'], wireit),
    contestant(arena, 'taskrunner, 100,000 files', [TASKRUNNER, 'build'], config, 100_000),
  ]);
}

function contestant(
  arena: Arena,
  name: string,
  argv: string[],
  own: object,
  count = 10_000,
): Contestant {
  const sources = Array.from(
    { length: count },
    (_, n) => [`src/${n % 100}/${n}.txt`, randomBytes(4096)] as const,
  );
  const cwd = arena.project(`cache-${name.replace(/\W+/g, '-')}`, {
    ...own,
    ...Object.fromEntries(sources),
    '.gitignore': 'dist\nruns\n.turbo\n.wireit\n',
  });
  if (name === 'turbo') arena.commit(cwd);
  const ranOnce = () => readFileSync(join(cwd, 'runs'), 'utf8') === 'ran\n';
  return { name, argv, cwd, didTheWork: () => ranOnce() && existsSync(join(cwd, 'dist/out')) };
}
