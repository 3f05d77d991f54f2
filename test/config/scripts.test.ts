import { chmodSync } from 'node:fs';
import { describe, expect, it, vi } from 'vitest';
import { findScriptRules } from '../../src/config/scripts/script-rules.js';
import type { Project } from '../../src/model/project.js';
import { project } from '../harness/project.js';
import { commandOf, loadable } from './loading.js';

const hooked = { scripts: { prebuild: 'a', build: 'b', postbuild: 'c' } };

function linesOf(loaded: Project, name: string) {
  return loaded.tasks.get(name)?.steps.map(({ action }) => action.kind === 'script' && action.line);
}

describe('scripts', () => {
  it('are tasks, with their pre and post scripts as named steps', async () => {
    const { tasks } = await loadable({ 'package.json': hooked }).load();
    expect([...tasks.keys()]).toEqual(['prebuild', 'build', 'postbuild']);
    expect(tasks.get('build')?.steps.map(({ name, implicit }) => [name, implicit])).toEqual([
      ['prebuild', false],
      [undefined, true],
      ['postbuild', false],
    ]);
  });

  it('give way to a task of the config, and can be needed by one', async () => {
    const config = { tasks: { build: 'own', all: { needs: ['postbuild', 'pre*'] } } };
    const folder = loadable({ 'package.json': hooked, 'taskrunner.config.json': config });
    const loaded = await folder.load();
    expect(commandOf(loaded, 'build')).toBe('own');
    expect(loaded.tasks.get('build')?.steps).toHaveLength(1);
  });

  it('are only the entries that are text, and an empty one runs nothing', async () => {
    const text = '{ "scripts": { "//": ["why"], "__proto__": "a", "b": "", "preb": "c" } }';
    const loaded = await loadable({ 'package.json': text }).load();
    expect([...loaded.tasks.keys()]).toEqual(['__proto__', 'b', 'preb']);
    expect(linesOf(loaded, 'b')).toEqual(['c']);
  });

  it("lose their pre and post scripts under npm's ignore-scripts", async () => {
    const folder = loadable({ 'package.json': hooked, '.npmrc': 'ignore-scripts = true ; why' });
    expect(linesOf(await folder.load(), 'build')).toEqual(['b']);
    vi.stubEnv('npm_config_ignore_scripts', 'false');
    expect(linesOf(await folder.load(), 'build')).toEqual(['a', 'b', 'c']);
  });

  it("take their shell from the environment, the workspace's .npmrc or the user's", async () => {
    const folder = loadable({ 'package.json': { workspaces: ['a'] }, user: 'script-shell=zsh' });
    const rules = await findScriptRules(folder.path('a'), {});
    const call = {
      event: 'a',
      line: 'a',
      fullLine: 'a',
      isHook: false,
      args: [],
      startedIn: '/',
      avoidsManager: false,
    };
    const shell = () => {
      const launch = rules.launch({ ...call, env: process.env });
      return 'shell' in launch && launch.shell;
    };
    expect(shell()).toEqual(['sh', '-c']);
    vi.stubEnv('NPM_CONFIG_USERCONFIG', folder.path('user'));
    expect(shell()).toEqual(['zsh', '-c']);
    folder.write({ '.npmrc': '; script-shell=no\r\nscript-shell="${HOME}/my bash"\r\n' });
    expect(shell()).toEqual([`${folder.home}/my bash`, '-c']);
    vi.stubEnv('npm_config_script_shell', 'C:\\Windows\\cmd.exe');
    expect(shell()).toEqual(['C:\\Windows\\cmd.exe', '/d', '/s', '/c']);
  });
});

it('hands a shell what npm run hands it', async () => {
  const folder = project({
    'package.json': {
      name: '@scope/app',
      version: '1.2.3',
      bin: './bin/app.js',
      engines: { node: '>=20' },
      config: { port: 80, on: true, off: false, none: null, list: ['a', { b: 'c d' }] },
      scripts: { prebuild: 'before', build: 'false; main "$X"', postbuild: 'after' },
    },
    recorder: `#!/bin/sh\nprintf '%s\\n' "$@" "$PWD"
      env | grep -E '^(npm_(package|lifecycle|node|execpath|config_local)|INIT_CWD|NODE=)' | sort`,
    'sub/.keep': '',
  });
  chmodSync(folder.path('recorder'), 0o755);
  const options = { cwd: 'sub', env: { npm_config_script_shell: folder.path('recorder') } };
  const args = ['build', '--', '--flag', 'x y', '', '$HOME', "it's"];
  const [npm, ours] = await Promise.all([
    folder.program(['npm', 'run', '--silent', ...args], options).ended,
    folder.run(args, options),
  ]);
  expect(npm.stdout).toContain('npm_package_config_list_1_b=c d');
  expect(ours).toMatchObject({ code: 0, stdout: npm.stdout });
});
