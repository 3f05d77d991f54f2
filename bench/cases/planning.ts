import { type Arena, TASKRUNNER } from '../arena.js';
import { prints, race } from '../race.js';

export function planning(arena: Arena): void {
  const contestants = [1000, 10_000, 100_000].map((count) => {
    // Each task needs the one before it and one far back.
    const tasks = Array.from({ length: count }, (_, n) => {
      const needs = n === 0 ? [] : [...new Set([`t${n - 1}`, `t${n >> 1}`])];
      return [`t${n}`, { needs, run: 'true' }] as const;
    });
    const cwd = arena.project(`planning-${count}`, {
      'taskrunner.config.json': { tasks: Object.fromEntries(tasks) },
    });
    const argv = [TASKRUNNER, '--dry-run', `t${count - 1}`];
    return {
      name: `${count.toLocaleString('en')} tasks`,
      argv,
      cwd,
      didTheWork: prints(`Would run ${count} tasks`),
    };
  });
  race(arena, 'Loading, planning and printing with --dry-run', 7, contestants);
}
