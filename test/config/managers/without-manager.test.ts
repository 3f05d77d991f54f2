import { mkdirSync, symlinkSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { findProgram } from '../../harness/prerequisites.js';
import { type Files, project } from '../../harness/project.js';

const BERRY_LOCK = '__metadata:\n  version: 8\n';

/** Nothing but shells is on PATH, whatever this machine has installed. */
function bare(packageManager: string | undefined, line: string, files: Files = {}) {
  const scripts = { pret: 'echo pre', t: line };
  const p = project({ 'package.json': { packageManager, scripts }, ...files });
  mkdirSync(p.path('bin'));
  for (const name of ['sh', 'bash']) symlinkSync(findProgram(name) ?? '', p.path('bin', name));
  const env = { PATH: p.path('bin'), HOME: p.root };
  return { ...p, run: (args = ['--silent', 't']) => p.run(args, { env }) };
}

describe("a script whose manager isn't installed", () => {
  test.each<[string | undefined, Files, string, string]>([
    ['yarn@4.0.0', {}, 'echo "a/**" && echo $npm_lifecycle_event', 'a/**\nt\n'],
    ['yarn@1.22.22', {}, 'echo $npm_package_scripts_pret', 'pre\necho pre\n'],
    ['bun@1.3.0', {}, 'echo {a,b}', 'pre\na b\n'],
    ['pnpm@8.15.0', {}, 'echo $npm_package_scripts_pret', 'echo pre\n'],
    ['pnpm@12.0.0', {}, 'echo ran', 'pre\nran\n'],
    [undefined, { 'pnpm-lock.yaml': '' }, 'echo ran', 'pre\nran\n'],
    [undefined, { 'yarn.lock': '# yarn lockfile v1' }, 'echo ran', 'pre\nran\n'],
  ])('runs by its rules: %s %j', async (manager, files, line, stdout) => {
    expect(await bare(manager, line, files).run()).toMatchObject({ code: 0, stdout, stderr: '' });
  });

  test.each<[string | undefined, Files, string, string]>([
    ['yarn@4.0.0', {}, 'echo a/**', "Yarn's own shell"],
    ['yarn@4.0.0', {}, 'true && run pret', "Yarn's own shell"],
    ['yarn@4.0.0', { '.env.yarn': 'A=1' }, 'echo ran', '.env.yarn'],
    [undefined, { 'yarn.lock': BERRY_LOCK }, 'echo a/**', 'only Yarn expands'],
    ['pnpm@10.0.0', { '.npmrc': 'shell-emulator=true' }, 'echo a/**', 'shell-emulator'],
    [
      'pnpm@10.0.0',
      { 'pnpm-workspace.yaml': 'useNodeVersion: 18.0.0' },
      'true',
      'use-node-version',
    ],
    ['pnpm@10.0.0', { 'pnpm-workspace.yaml': 'scriptShell: [' }, 'true', 'pnpm-workspace.yaml'],
    ['bun@1.3.0', { 'bunfig.toml': '[run]\nbun = true' }, 'true', 'run.bun'],
  ])('is refused where the result could differ: %s %j %s', async (manager, files, line, cause) => {
    const ended = await bare(manager, line, files).run();
    expect(ended).toMatchObject({ code: 1, stderr: expect.stringContaining(cause) });
  });

  test("runs as under npm, with a warning, beside Yarn 4's stray lockfile", async () => {
    const ended = await bare(undefined, 'echo ran', { 'yarn.lock': BERRY_LOCK }).run(['t']);
    expect(ended).toMatchObject({ code: 0, stdout: 'pre\nran\n' });
    expect(ended.stderr).toContain('runs as under npm');
  });
});

test("a script's key covers its manager and the settings that reach it", async () => {
  const p = bare(undefined, 'echo "x$npm_config_word" >> runs', {
    'taskrunner.config.json': { tasks: { t: { inputs: [] } } },
    'pnpm-lock.yaml': '',
    'bun.lock': '',
  });
  const runsAfter = async (files: Files) => {
    p.write(files);
    expect((await p.run()).code).toBe(0);
    return p.read('runs').split('\n').length - 1;
  };
  expect(await runsAfter({})).toBe(1);
  expect(await runsAfter({ '.npmrc': 'fund=false' })).toBe(1);
  expect(await runsAfter({ '.npmrc': 'word=a' })).toBe(2);
  expect(await runsAfter({ '.npmrc': 'word=a\nscript-shell=bash' })).toBe(3);
  expect(await runsAfter({ 'bunfig.toml': '' })).toBe(4);
});
