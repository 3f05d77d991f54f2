import { expect, test } from 'vitest';
import { asFile, describePage, linesOf } from './manual.js';
import { readerProject } from './reader.js';

describePage('docs/turbo.md', (page) => {
  const commands = linesOf(page.block('npx taskrunner --init'));
  const [before, after] = [page.block('"globalDependencies"'), page.block('defineConfig')];

  test('runs a turbo.json, and converts it into the config shown', async () => {
    const p = readerProject();
    p.write({
      ...asFile(before),
      'package.json': { workspaces: ['web'] },
      'shared/a': '',
      'web/package.json': {
        name: 'web',
        scripts: { build: 'mkdir -p dist; echo built | tee dist/a' },
      },
    });
    expect(await p.printedBy(commands)).toEqual([
      'built\n',
      expect.stringContaining('It replaces turbo.json.'),
      'built\n',
    ]);
    expect(p.read('taskrunner.config.ts')).toBe(after);
  });
});
