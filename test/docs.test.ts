import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { REPOSITORY } from './harness/environment.js';
import { project } from './harness/project.js';

const PAGES = [
  'README.md',
  ...readdirSync(join(REPOSITORY, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

const textOf = (page: string) => readFileSync(join(REPOSITORY, page), 'utf8');

function blocksOf(page: string): string[] {
  return [...textOf(page).matchAll(/^```\w*\n([^]*?)^```$/gm)].map(([, code = '']) => code);
}

/** A block that starts by naming its file is a whole config. */
function configsOf(page: string) {
  return blocksOf(page).flatMap((code) => {
    const file = /^(?:\/\/|#) (taskrunner\.config\.\w+)\n/.exec(code)?.[1];
    return file ? { page, files: { [file]: code } } : [];
  });
}

describe('the examples', () => {
  test.each(blocksOf('docs/library.md').map((code) => [code.split('\n')[0], code] as const))(
    '%s',
    async (_first, code) => {
      const p = project({ 'example.mjs': code });
      p.linkLibrary();
      const stdout = [...code.matchAll(/\/\/ => (.*\n)/g)].map(([, line]) => line).join('');
      expect(await p.program(['node', 'example.mjs']).ended).toMatchObject({ code: 0, stdout });
    },
  );

  test.each(PAGES.flatMap(configsOf))(
    'a config of $page can be planned whole',
    async ({ files }) => {
      expect(await project(files).run(['**', '--graph', 'tree'])).toMatchObject({
        code: 0,
        stderr: '',
      });
    },
  );

  test.each([
    ['docs/running.md', 0, 'release', /docs for 1.4.0[^]*published 1.4.0\ntidied\n$/],
    ['docs/running.md', 1, 'smoke', /the queue is up/],
    ['docs/safety.md', 0, 'publish', /^publishing with \*\*\*\n$/],
  ])('config of %s runs', async (page, index, name, stdout) => {
    const ended = await project(configsOf(page)[index]?.files).run([name]);
    expect(ended).toMatchObject({ code: 0, stdout: expect.stringMatching(stdout) });
  });
});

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
