import { execFileSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { project } from '../harness/project.js';
import { managedProject } from './managed-project.js';

/** Yarn keeps a package from a tarball in a zip file, as it does one from a registry. */
function tarball(manifest: object, files: Record<string, string>): Buffer {
  const inside = Object.entries(files).map(([name, text]) => [`package/${name}`, text]);
  const p = project({ 'package/package.json': manifest, ...Object.fromEntries(inside) });
  return execFileSync('tar', ['-cz', '-C', p.root, 'package']);
}

describe("under Plug'n'Play", () => {
  test.each(['commonjs', 'module'])('a config and its commands find %s packages', async (type) => {
    const source = type === 'module' ? 'export const word = "zip";' : 'exports.word = "zip";';
    const files = {
      'dep.tgz': tarball(
        { name: 'dep', version: '1.0.0', type, main: 'main.js', bin: { dep: 'cli.js' } },
        { 'main.js': source, 'cli.js': 'console.log("bin", process.argv[2])' },
      ),
      'p/shared/package.json': { name: 'shared', exports: './index.ts' },
      'p/shared/index.ts': 'export const local: string = "workspace";',
      'p/a/package.json': {
        name: 'a',
        dependencies: { dep: 'file:../../dep.tgz', shared: 'workspace:*' },
      },
      'p/a/use.cjs': 'console.log(require.resolve("dep").includes(".zip/"))',
      'p/a/taskrunner.config.ts': `
        import { defineConfig } from 'taskrunner';
        import { word } from 'dep';
        import { local } from 'shared';
        export default defineConfig({ tasks: { t: {
          env: { NODE_OPTIONS: '--max-old-space-size=512' },
          steps: [() => console.log(word, local), 'dep "x y"', ['node', 'use.cjs']],
        } } });`,
    };
    const p = await managedProject('yarn4', { files, withRunner: true });
    const expected = { code: 0, stdout: 'zip workspace\nbin x y\ntrue\n', stderr: '' };
    expect(await p.ours(['--silent', 't'], 'p/a')).toMatchObject(expected);
    expect(await p.theirs(['taskrunner', '--silent', 'a#t'])).toMatchObject(expected);
  });

  test("an emitted job finds the root's runner from a package", async () => {
    const files = {
      'p/a/package.json': { name: 'a', scripts: { t: 'echo ran' } },
      '.git/HEAD': '',
    };
    const p = await managedProject('yarn4', { files, withRunner: true });
    const pipeline = parse((await p.ours(['--emit', 'gitlab', 't'], 'p/a')).stdout);
    const setup: string[] = pipeline.default.before_script;
    expect(setup).toContain('yarn install --immutable');
    const lines = [...setup.filter((line) => !line.includes('corepack')), ...pipeline.t.script];
    const env = { ...p.env, CI_PROJECT_DIR: p.root };
    const job = await p.program(['sh', '-ec', lines.join('\n')], { env }).ended;
    expect(job).toMatchObject({ code: 0, stdout: expect.stringMatching(/^ran$/m) });
  });
});

test.each(['pnp', 'node-modules'])('`run` keeps both its meanings with %s', async (linker) => {
  const scripts = {
    own: 'run other --flag && run -T top && run g:far',
    other: 'echo other',
    fails: 'run exits',
    exits: 'exit 7',
    build: 'run --silent build',
    tasks: 'run --silent lint build',
  };
  const files = {
    '.yarnrc.yml': `nodeLinker: ${linker}`,
    'p/a/package.json': {
      name: 'a',
      scripts,
      dependencies: { taskrunner: 'portal:../../.runner' },
    },
    'p/a/taskrunner.config.json': {
      tasks: { build: 'echo built', lint: 'echo linted', own: { inputs: [] } },
    },
    'p/b/package.json': { name: 'b', scripts: { 'g:far': 'echo far' } },
  };
  const root = { scripts: { top: 'echo top' } };
  const p = await managedProject('yarn4', { root, files, withRunner: true });
  const run = (script: string) => p.theirs(['run', script], 'p/a');
  const [own, fails, build, tasks] = await Promise.all(['own', 'fails', 'build', 'tasks'].map(run));
  expect(own).toMatchObject({ code: 0, stdout: 'other --flag\ntop\nfar\n' });
  expect(fails?.code).toBe(7);
  expect(build?.stdout).toBe('built\n');
  expect(tasks?.stdout).toBe('linted\nbuilt\n');
  expect((await p.ours(['--silent', 'own'], 'p/a')).stdout).toBe(own?.stdout);
});
