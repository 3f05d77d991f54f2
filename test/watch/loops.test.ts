import { describe, expect, test } from 'vitest';
import { type ChangeTiming, LoopGuard } from '../../src/watch/loop-guard.js';
import { says, watching } from './watching.js';

describe('declared outputs', () => {
  test('beneath the inputs cause no second run', async () => {
    const run = `${says('a')}; mkdir -p dist; echo $$ > dist/out`;
    const w = await watching({ a: { inputs: ['**/*'], outputs: ['dist/**'], run } }, {}, 'a');
    expect(w.first).toEqual(['a']);
    expect(await w.after({ x: '' })).toEqual(['a']);
    expect(w.output().match(/changed:/g)).toHaveLength(1);
  });

  test('that were damaged between two runs are made again before a task that needs them', async () => {
    const tasks = {
      build: { inputs: ['src'], outputs: ['out'], run: 'cp src out' },
      use: { needs: ['build'], inputs: ['spec'], run: 'echo "ran:$(cat out)"' },
    };
    const w = await watching(tasks, { src: 'whole', spec: '' }, 'use');
    expect(await w.after({ out: 'damaged', spec: '1' })).toEqual(['whole']);
    await w.after({ spec: '2' });
    expect(w.output()).toContain('spec changed: running use.');
  });

  test('cause none in the task before, the task that needs them, or one named later', async () => {
    const tasks = {
      lint: { inputs: ['**/*'], run: says('lint') },
      build: {
        needs: ['lint'],
        inputs: ['src'],
        outputs: ['out'],
        run: `${says('build')}; echo $$ > out`,
      },
      pack: { needs: ['build'], inputs: ['out'], run: says('pack') },
      size: { inputs: ['out'], run: says('size') },
    };
    const w = await watching(tasks, { src: '' }, 'pack', 'size');
    expect(w.first).toEqual(['lint', 'build', 'pack', 'size']);
    expect(await w.after({ src: '1' })).toEqual(['lint', 'build', 'pack', 'size']);
  });
});

describe('a task that writes what it watches', () => {
  test('settles when it writes the same again, as a formatter does', async () => {
    const run = `${says('format')}; text=$(tr A-Z a-z < src); echo "$text" > src`;
    const w = await watching({ format: run }, { src: 'A\n' }, 'format');
    expect(w.first).toEqual(['format', 'format']);
    expect(await w.after({ src: 'b\n' })).toEqual(['format']);
    expect(await w.after({ src: 'C\n' })).toEqual(['format', 'format']);
  });

  test('is stopped with a hint when it never settles, and the watch goes on', async () => {
    const w = await watching({ a: `${says('a')}; echo x >> build.log` }, {}, 'a');
    expect(w.first).toHaveLength(5);
    expect(w.output()).toMatch(/Stopped a loop: build\.log changed .* outputs/);
    expect(await w.after({ src: '' })).toEqual(['a']);
  });
});

describe('the guard', () => {
  const verdicts = (
    timing: (run: number) => Partial<ChangeTiming>,
    file: (run: number) => string = () => 'log',
  ) => {
    const guard = new LoopGuard();
    const usual = { isDuringRun: false, hasServices: true, delayMs: 0 };
    return Array.from(
      { length: 30 },
      (_, run) => guard.judge([file(run)], { ...usual, ...timing(run) }).kind,
    );
  };

  test('stops a task that writes a new file each time', () => {
    expect(verdicts(() => ({ isDuringRun: true }), String).indexOf('stop')).toBe(9);
  });

  test('stops a service that writes as it starts, however slowly', () => {
    expect(verdicts(() => ({ delayMs: 300 })).indexOf('stop')).toBe(9);
    expect(verdicts((run) => ({ delayMs: 8000 + (run % 2) * 200 })).indexOf('stop')).toBe(10);
  });

  test('never holds up a person who saves between runs', () => {
    expect(new Set(verdicts(() => ({ hasServices: false })))).toEqual(new Set(['run']));
    expect(new Set(verdicts((run) => ({ delayMs: 3000 + (run % 2) * 2000 })))).toEqual(
      new Set(['run']),
    );
  });
});
