import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Arena } from '../arena.js';
import { type Contestant, race } from '../race.js';
import { CACHING_RUNNERS, sources, toolProject } from '../tool-project.js';

/** Each real build prints a new stamp, so only a hit repeats an earlier one. */
const CONFIG = `export default {
  plugins: [{ name: 'stamp', closeBundle: () => console.log('stamp', crypto.randomUUID()) }],
};
`;
/** Vite would write a bundled config into node_modules, and Vite Task would then store nothing. */
const BUILD = 'vite build --configLoader native';

export function viteHit(arena: Arena): void {
  const runners = Object.entries(CACHING_RUNNERS);
  const contestants = runners.map(([name, argv]) => contestant(arena, name, argv));
  race(arena, 'A cache hit on vite build', 15, contestants);
}

function contestant(arena: Arena, name: string, argv: string[]): Contestant {
  const cwd = toolProject(arena, `vite-${name}`, BUILD, {
    ...sources(),
    'index.html':
      '<link rel="stylesheet" href="/src/style.css"><script type="module" src="/src/main.ts"></script>',
    'src/style.css': 'body { margin: 0 }',
    'public/robots.txt': 'User-agent: *',
    'vite.config.js': CONFIG,
  });
  const stampOf = (run: ReturnType<Arena['run']>) =>
    /stamp \S{36}/.exec(run.stdout().toString())?.[0];
  // A second build may be needed, since the first changes the folders that it has looked at.
  arena.run(argv, cwd);
  const stamp = stampOf(arena.run(argv, cwd));
  return {
    name,
    argv,
    cwd,
    didTheWork: (run) =>
      stamp !== undefined && stampOf(run) === stamp && existsSync(join(cwd, 'dist/index.html')),
  };
}
