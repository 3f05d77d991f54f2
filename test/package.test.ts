import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { REPOSITORY } from './harness/environment.js';
import { project, type TestProject } from './harness/project.js';

/** npm needs the user's own settings to reach its registry. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) =>
    /proxy|cert|^npm_config_(registry|cache|userconfig|nodedir)$/i.test(name),
  ),
);

async function succeed(p: TestProject, line: string): Promise<string> {
  const { code, stdout, stderr } = await p.shell(line, { env });
  expect(code, `${line}\n${stdout}${stderr}`).toBe(0);
  return stdout;
}

/** A git repository of the files as they are now, with nothing built or installed. */
async function freshClone(): Promise<TestProject> {
  const clone = project();
  const listed = execFileSync('git', ['ls-files', '-zco', '--exclude-standard'], {
    cwd: REPOSITORY,
  });
  for (const file of listed.toString().split('\0').filter(Boolean)) {
    if (existsSync(join(REPOSITORY, file))) cpSync(join(REPOSITORY, file), clone.path(file));
  }
  await succeed(
    clone,
    'git init -q && git add . && git -c user.name=test -c user.email=test@example.com commit -qm all',
  );
  return clone;
}

/** The real tools, linked in once npm is done, so that they need not be fetched again. */
function linkTools(consumer: TestProject): void {
  const tools = ['typescript', 'eslint', 'typescript-eslint', 'vitest', '@types/node'];
  for (const name of [...tools, '.bin/tsc', '.bin/eslint', '.bin/vitest']) {
    mkdirSync(dirname(consumer.path('node_modules', name)), { recursive: true });
    symlinkSync(join(REPOSITORY, 'node_modules', name), consumer.path('node_modules', name));
  }
}

/** Installs the package into a copy of the sample project, and checks what arrived. */
async function install(consumer: TestProject, source: string): Promise<void> {
  consumer.copy('fixtures/consumer');
  const said = await succeed(
    consumer,
    `npm install --save-dev --prefer-offline --no-audit ${source} 2>&1`,
  );
  expect(said).not.toMatch(/npm warn.*taskrunner@/);
  linkTools(consumer);
  expect(readdirSync(consumer.path('node_modules/taskrunner')).sort()).toEqual([
    'LICENSE',
    'README.md',
    'bin',
    'dist',
    'docs',
    'package.json',
  ]);
  expect(consumer.read('node_modules/taskrunner/dist/THIRD-PARTY-LICENCES.txt')).toMatch(
    /^execa \d.*\(MIT\)$/m,
  );
}

describe('installed in another project', { timeout: 600_000 }, () => {
  test('from git, it builds itself and runs', async () => {
    const consumer = project();
    await install(consumer, `git+file://${(await freshClone()).root}`);
    // The build compiles the config too, and so holds our types to a consumer's tsc.
    expect(await succeed(consumer, 'npx --no -- taskrunner build greet --who you')).toBe(
      'hello YOU\n',
    );
  });

  test('from a tarball, it builds, lints and tests with the real tools', async () => {
    // Packing builds, so it happens in a clone: the other tests are using our own dist/.
    const [clone, consumer] = [await freshClone(), project()];
    symlinkSync(join(REPOSITORY, 'node_modules'), clone.path('node_modules'));
    const store = '.taskrunner/cache';
    if (existsSync(join(REPOSITORY, store)))
      cpSync(join(REPOSITORY, store), clone.path(store), { recursive: true });
    await succeed(clone, `npm pack --silent --pack-destination ${consumer.root}`);
    await install(consumer, './taskrunner-*.tgz --omit=optional');
    // Kept out of the fixture, where our own ESLint would take it for its config.
    consumer.write({
      'eslint.config.js':
        "import ts from 'typescript-eslint';\nexport default ts.configs.recommended;",
    });

    expect(await succeed(consumer, 'npx --no -- taskrunner check greet --who you')).toBe(
      'hello YOU\n',
    );
    consumer.write({ 'test/add.spec.js': consumer.read('test/add.spec.js').replace('3', '4') });
    const broken = await consumer.shell('npm run ci');
    expect([broken.code, broken.stdout + broken.stderr]).toEqual([
      1,
      expect.stringContaining('expected 3 to be 4'),
    ]);
    consumer.write({ 'src/add.ts': 'export const add: number = "";' });
    expect((await consumer.shell('node_modules/.bin/run build')).code).toBe(2);
  });
});
