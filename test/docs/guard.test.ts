import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { blocksIn, Page, PAGES, textOf } from './manual.js';

test('every page with a fenced block has tests that account for its blocks', () => {
  const sources = readdirSync(import.meta.dirname)
    .filter((name) => name.endsWith('.test.ts'))
    .map((name) => textOf(`test/docs/${name}`))
    .join('');
  const described = [...sources.matchAll(/^describePage\('(.+?)'/gm)].map(([, page]) => page);
  const withBlocks = PAGES.filter((page) => blocksIn(textOf(page)).length > 0);
  expect(described.sort()).toEqual(withBlocks.sort());
});

test('a block is left out until it is picked, however it is fenced', () => {
  const fenced = ['```sh\none\n```', '~~~\ntwo\n~~~', '- item\n\n  ```\n  three\n  ```'];
  const page = new Page('sample.md', fenced.join('\n\n'));
  expect(page.leftOut()).toEqual(['one\n', 'two\n', '  three\n']);
  page.block('one');
  page.notRun('two', 'It is a sample.');
  expect(page.leftOut()).toEqual(['  three\n']);
  expect(() => page.block('e')).toThrow('Exactly one block');
  expect(() => page.block('four')).toThrow('Exactly one block');
  expect(() => page.notRun('three', '')).toThrow('Say why');
});
