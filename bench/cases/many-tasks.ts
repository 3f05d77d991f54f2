import { type Arena, TASKRUNNER } from '../arena.js';
import { type Contestant, race } from '../race.js';

const COUNT = 300;

/** `/bin/echo` costs what `/bin/true` does, and shows that it ran. */
export function manyTasks(arena: Arena): void {
  const names = Array.from({ length: COUNT }, (_, index) => `t${index}`);
  const tasks = Object.fromEntries(names.map((name) => [name, ['/bin/echo', 'ran']]));
  const cwd = arena.project('many-tasks', {
    'taskrunner.config.json': { tasks: { ...tasks, all: { needs: names } } },
    Makefile: `all: ${names.join(' ')}\n${names.map((name) => `${name}:\n\t@/bin/echo ran\n`).join('')}`,
    'loop.cjs': `const stdio = process.argv[2];
      let left = ${COUNT};
      function next() {
        if (left-- <= 0) return;
        const child = require('child_process').spawn('/bin/echo', ['ran'], { stdio }).on('close', next);
        child.stdout?.on('data', (chunk) => require('fs').writeSync(1, chunk));
      }
      next(), next();`,
  });
  const didTheWork: Contestant['didTheWork'] = (run) =>
    run.stdout().toString().match(/ran\n/g)?.length === COUNT;
  race(arena, `${COUNT} tiny tasks, two at a time`, 11, [
    { name: 'a bare spawn loop', argv: ['node', 'loop.cjs', 'pipe'], cwd, didTheWork },
    { name: 'the same without pipes', argv: ['node', 'loop.cjs', 'inherit'], cwd, didTheWork },
    { name: 'taskrunner', argv: [TASKRUNNER, 'all', '-j', '2'], cwd, didTheWork },
    { name: 'make', argv: ['make', '-j', '2'], cwd, didTheWork },
  ]);
}
