import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { TaskReport } from '../../src/model/report.js';
import { renderTrace } from '../../src/reports/trace.js';
import { outcome, samplePlan, sampleRun, taskReport } from './samples.js';

interface Slice {
  ph: string;
  name: string;
  cat: string;
  tid: number;
  ts: number;
  dur: number;
}

function slicesOf(tasks: TaskReport[]): Slice[] {
  const trace = JSON.parse(renderTrace(sampleRun(samplePlan({}), tasks))) as {
    traceEvents: Slice[];
  };
  return trace.traceEvents.filter(({ ph }) => ph === 'X');
}

test('nests steps under their host, gives overlapping work lanes, and leaves out what never ran', () => {
  const deploy = taskReport('deploy', 5, 9, {
    hosts: ['a', 'b'].map((host) => ({ host, ...outcome(5, 9) })),
    steps: ['a', 'b'].map((host) => ({ name: `up ${host}`, host, ...outcome(6, 8) })),
  });
  const skipped = taskReport('later', 9, 9, { status: 'skipped', tries: 0 });
  const slices = slicesOf([taskReport('build', 0, 5), deploy, skipped]);
  expect(slices.map(({ tid, cat, name, ts, dur }) => [tid, cat, name, ts, dur])).toEqual([
    [1, 'task', 'build', 0, 5000],
    [1, 'task', 'deploy', 5000, 4000],
    [1, 'host', 'a', 5000, 4000],
    [1, 'step', 'up a', 6000, 2000],
    [2, 'host', 'b', 5000, 4000],
    [2, 'step', 'up b', 6000, 2000],
  ]);
});

test('slices overlap on a lane only where one is a step of the other', () => {
  const stretch = fc.tuple(fc.nat(20), fc.nat(20));
  const shapes = fc.array(fc.tuple(stretch, fc.array(stretch, { maxLength: 4 })), { maxLength: 8 });
  fc.assert(
    fc.property(shapes, (all) => {
      const tasks = all.map(([[start, length], steps], at) =>
        taskReport(`${at}`, start, start + length, {
          steps: steps.map(([from, ms], step) => ({
            name: `${at}.${step}`,
            ...outcome(from, from + ms),
          })),
        }),
      );
      const slices = slicesOf(tasks);
      expect(slices).toHaveLength(tasks.length + tasks.flatMap(({ steps }) => steps).length);
      const clashes = slices.flatMap((outer, at) =>
        slices.slice(at + 1).filter((inner) => {
          const [outerEnd, innerEnd] = [outer.ts + outer.dur, inner.ts + inner.dur];
          const overlaps = outer.tid === inner.tid && inner.ts < outerEnd && outer.ts < innerEnd;
          return overlaps && !(inner.name.startsWith(`${outer.name}.`) && innerEnd <= outerEnd);
        }),
      );
      expect(clashes).toEqual([]);
    }),
  );
});
