import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { REPOSITORY } from '../harness/environment.js';
import { PAGES, textOf } from './manual.js';

test('every link leads to a file and a heading', () => {
  const slug = (heading: string) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .trim()
      .replaceAll(' ', '-');
  const broken = PAGES.flatMap((page) =>
    [...textOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)].flatMap(
      ([link, file, anchor]) => {
        const target = file ? join(dirname(page), file) : page;
        const headings = () => (textOf(target).match(/^#+ .*/gm) ?? []).map(slug);
        const isSound =
          existsSync(join(REPOSITORY, target)) && (!anchor || headings().includes(anchor));
        return isSound ? [] : `${page} ${link}`;
      },
    ),
  );
  expect(broken).toEqual([]);
});
