import { describe, expect, test } from 'vitest';
import { program } from '../../../src/cli/args/options.js';
import { project, withConfig } from '../../harness/project.js';

const CONFIG = `{
  default: 'build',
  hosts: { web: ['deploy@127.0.0.1:1', 'deploy@127.0.0.1:2'] },
  tasks: {
    build: {
      description: 'Compile',
      params: { target: { choices: ['web', 'node'], default: 'web' } },
      cwd: 'app',
      run: ['touch', 'ran'],
    },
    'lint:js': 'eslint .',
    notify: { hidden: true, run: function announce({ exec }) { return exec('touch ran'); } },
    'lint:css': { needs: ['build'] },
    deploy: {
      description: 'Ship it',
      needs: ['build'],
      params: { tag: { description: 'The release', required: true }, canary: { type: 'boolean' } },
      confirm: 'Sure?',
      on: 'web',
      batch: 1,
      steps: [
        { name: 'switch', run: 'cd app\\n./switch', capture: 'OLD', retry: 2, timeout: '30s' },
        { run: 'touch ran', local: true, if: 'touch ran' },
        { name: 'roll back', when: 'failure', if: () => { throw new Error('called'); }, run: 'undo' },
      ],
    },
    ship: { steps: [{ parallel: ['true', { task: 'notify' }] }] },
  },
}`;

describe('--list', () => {
  test('groups by prefix, marks the default and leaves out what is hidden', async () => {
    expect(await withConfig(CONFIG).run(['--list'])).toMatchObject({
      code: 0,
      stderr: '',
      stdout: `Tasks
  build     (default) Compile
  deploy    Ship it
  ship      true, task notify

lint
  lint:js   eslint .
  lint:css  needs build
`,
    });
  });

  test('as JSON', async () => {
    const { tasks } = JSON.parse((await withConfig(CONFIG).run(['-l', '--json'])).stdout);
    expect(tasks).toMatchObject([
      {
        name: 'build',
        description: 'Compile',
        default: true,
        params: [{ choices: ['web', 'node'] }],
      },
      { name: 'lint:js', description: null, needs: [] },
      { name: 'lint:css', needs: ['build'] },
      { name: 'deploy', params: [{ name: 'tag', required: true }, { type: 'boolean' }] },
      { name: 'ship' },
    ]);
  });

  test('wraps descriptions and cuts commands in a narrow window', async () => {
    const tasks = {
      a: { description: 'word '.repeat(9), run: 'true' },
      b: `echo ${'x'.repeat(50)}`,
    };
    const terminal = await withConfig({ tasks }).terminal(['-l'], { columns: 30 });
    await terminal.ended;
    expect((await terminal.screen()).split('\n')).toEqual([
      'Tasks',
      '  a  word word word word word',
      '     word word word word',
      `  b  echo ${'x'.repeat(19)}…`,
    ]);
  });
});

describe('--help', () => {
  test('names every option, with no config, within 80 columns', async () => {
    const terminal = await project().terminal(['--help'], { columns: 80 });
    expect((await terminal.ended).code).toBe(0);
    const screen = await terminal.screen();
    expect(program.options.filter(({ long }) => !screen.includes(`${long} `))).toEqual([]);
    expect(screen).toMatch(/--output MODE +What to show: live, quiet, on-error, grouped/);
  });

  test('of a task shows its description, parameters, needs and steps', async () => {
    expect(await withConfig(CONFIG).run(['deploy', '--help'])).toMatchObject({
      code: 0,
      stdout: `Usage: taskrunner deploy --tag VALUE [parameters]

Ship it

Parameters
  --tag VALUE        The release (required)
  --[no-]canary
  --target web|node  (for build; default: "web")

Needs
  build              Compile

Settings
  asks: Sure?
  on: web, 1 at a time

Steps
  switch (captures OLD; timeout 30s; up to 3 tries)
    $ cd app
      ./switch
  $ touch ran  (on this machine; only if: touch ran)
  roll back (clean-up, after a failure; only if a function says so)
    $ undo
`,
    });
  });
});

describe('--dry-run', () => {
  test("shows the order, each host's commands and called tasks, and runs nothing", async () => {
    const folder = withConfig(CONFIG);
    const { code, stdout } = await folder.run(['-n', 'deploy', '--tag', 'v 1', 'ship']);
    const onHost = (port: number) => `   on deploy@127.0.0.1:${port}:
     switch (captures OLD; timeout 30s; up to 3 tries)
       $ cd app
         ./switch
     $ touch ran  (on this machine; only if: touch ran)
     roll back (clean-up, after a failure; only if a function says so)
       $ undo`;
    expect(stdout).toBe(`Would run 3 tasks in ${folder.root}

1. build
   parameters: --target=web
   $ touch ran  (in app)

2. deploy
   needs: build
   parameters: --tag='v 1'
   asks: Sure?
   on: web, 1 at a time
${onHost(1)}
${onHost(2)}

3. ship
   side by side:
     $ true
     calls notify

Run only when a step calls for them:

-  notify
   calls announce()
`);
    expect([code, folder.exists('ran'), folder.exists('.taskrunner')]).toEqual([0, false, false]);
  });

  test('as JSON, with the arguments in their command', async () => {
    const folder = withConfig(CONFIG);
    const { stdout } = await folder.run(['-n', '--json', 'lint:js', 'build', '--', 'a b']);
    expect(JSON.parse(stdout)).toMatchObject({
      version: 1,
      stages: [['lint:js'], ['build']],
      tasks: [
        { args: ['a b'], steps: [{ kind: 'run', command: "eslint . 'a b'", cwd: folder.root }] },
        {
          params: { target: 'web' },
          steps: [{ command: "touch ran 'a b'", cwd: folder.path('app') }],
        },
      ],
      called: [],
    });
  });

  test('shows a called task where the call takes it', async () => {
    const steps = [{ task: 'restart' }, { task: 'restart', local: true, cwd: 'here' }];
    const deploy = { on: 'deploy@127.0.0.1:1', cwd: 'app', steps };
    const { stdout } = await withConfig({ tasks: { restart: './restart', deploy } }).run([
      '-n',
      'deploy',
    ]);
    expect(stdout).toContain(`   on deploy@127.0.0.1:1:
     calls restart
       $ ./restart  (in app)
     calls restart
       $ ./restart  (on this machine; in here)
`);
  });

  test('shows a script between its pre and post scripts', async () => {
    const scripts = { prebuild: 'echo a', build: 'echo b', postbuild: 'echo c' };
    const { stdout } = await project({ 'package.json': { scripts } }).run([
      '-n',
      'build',
      '--',
      'x y',
    ]);
    expect(stdout.match(/\$ .*/g)).toEqual(['$ echo a', "$ echo b 'x y'", '$ echo c']);
  });
});

test.each(['--list', '--list --json', 'a --help', '-n a', '-n a --json'])(
  '%s shows control characters, and sends none to the terminal',
  async (args) => {
    const text = 'x\x1b[2J\x9b\x07\r\u202ey';
    const params = { p: { description: text, default: text } };
    const a = { description: text, params, confirm: text, run: `echo ${text}` };
    const { stdout } = await withConfig({ tasks: { a } }).run(args.split(' '));
    expect(stdout).toContain('x\\u001b[2J\\u009b');
    expect(stdout).not.toMatch(/[\x1b\x9b\x07\r\u202e]/);
  },
);
