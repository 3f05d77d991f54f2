import { type Arena, TASKRUNNER } from '../arena.js';
import { type Contestant, race } from '../race.js';

const LINES = 1_000_000;
const LINE = `${'x'.repeat(99)}\n`;

export function labelledLines(arena: Arena): void {
  const cwd = arena.project('labelled-lines', {
    lines: LINE.repeat(LINES),
    'taskrunner.config.json': { tasks: { a: 'cat lines', b: 'true' } },
  });
  const expected = Buffer.from(`[a] ${LINE}`.repeat(LINES));
  // concurrently adds a line for each exit, before or among the others.
  const didTheWork: Contestant['didTheWork'] = (run) => {
    const printed = run.stdout();
    return printed.length >= expected.length && printed.includes(expected.subarray(0, 10_400));
  };
  race(arena, '100 MB of labelled lines to a file', 21, [
    {
      name: 'concurrently',
      argv: [arena.peer('concurrently'), '-n', 'a,b', 'cat lines', 'true'],
      cwd,
      didTheWork,
    },
    { name: 'taskrunner', argv: [TASKRUNNER, '-p', 'a', 'b'], cwd, didTheWork },
  ]);
}
