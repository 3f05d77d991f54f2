import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { renderGraph } from '../../src/reports/graph.js';
import { REPOSITORY } from '../harness/environment.js';
import { project } from '../harness/project.js';
import { samplePlan, type Sketch } from './samples.js';

const FORMATS = ['tree', 'mermaid', 'dot'] as const;

describe('--graph', () => {
  const page = readFileSync(join(REPOSITORY, 'docs/reports.md'), 'utf8');
  const example = () =>
    project({ 'taskrunner.config.ts': /```ts\n([^]*?)```/.exec(page)?.[1] ?? '' });

  test('draws the tree that the manual shows, and runs nothing', async () => {
    const [, stdout] = /--graph tree\n(release\n[^]*?)```/.exec(page) ?? [];
    const ended = await example().run(['release', '--graph', 'tree']);
    expect(ended).toMatchObject({ code: 0, stdout, stderr: '' });
  });

  test('keeps only services under --only', async () => {
    const { stdout } = await example().run(['test', '--only', '--graph', 'tree']);
    expect(stdout).toBe('test\n└─ db (service)\n');
  });
});

describe('the forms of a graph', () => {
  const plan = samplePlan({ end: { needs: ['db'], calls: ['a/b-c'] }, db: { service: true } }, [
    'end',
  ]);

  test('Mermaid', () => {
    expect(renderGraph(plan, 'mermaid')).toBe(`flowchart TD
  t1["end"]
  t2(["db"])
  t3["a/b-c"]
  t1 --> t2
  t1 -. calls .-> t3
`);
  });

  test('DOT', () => {
    expect(renderGraph(plan, 'dot')).toBe(`digraph tasks {
  node [shape=box];
  t1 [label="end"];
  t2 [label="db", style=rounded];
  t3 [label="a/b-c"];
  t1 -> t2;
  t1 -> t3 [label="calls", style=dashed];
}
`);
  });

  test.each([
    ['mermaid', '"]<b>*é*#1;', 't1["#34;#93;#60;b#62;#42;é#42;#35;1#59;"]'],
    ['mermaid', 'fa:fa-car', 't1["fa#58;fa#45;car"]'],
    ['mermaid', '@shop/web#lint:css', 't1["@shop/web#lint:css"]'],
    ['dot', '"\\N&lt;\\', String.raw`t1 [label="\"\\N&amp;lt;\\"];`],
    ['dot', 'a\nb', 't1 [label="a␊b"];'],
    ['tree', 'a\n\x1b[2J', 'a␊␛[2J\n'],
  ] as const)('%s keeps the name %j as text', (format, name, wanted) => {
    expect(renderGraph(samplePlan({}, [name]), format)).toContain(wanted);
  });
});

describe.each(FORMATS)('a large graph as %s', (format) => {
  const layers = (count: number, names: string[]) => {
    const sketches: Record<string, Sketch> = {};
    for (let layer = 0; layer < count; layer++) {
      const needs = names.map((name) => `${name}${layer + 1}`);
      for (const name of names) sketches[`${name}${layer}`] = { needs };
    }
    return renderGraph(samplePlan(sketches, ['a0']), format);
  };

  test('shows every task of a chain of 10,000 in short lines', () => {
    const text = layers(10_000, ['a']);
    expect(new Set(text.match(/\ba\d+/g)).size).toBe(10_001);
    expect(text.split('\n').filter((line) => line.length > 80)).toEqual([]);
  });

  test('grows with the edges of 100 diamonds, not with their paths', () => {
    const text = layers(100, ['a', 'b']);
    expect(new Set(text.match(/\b[ab]\d+/g)).size).toBe(201);
    expect(text.split('\n').length).toBeLessThan(700);
  });
});
