import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { lacks } from '../harness/prerequisites.js';
import { isAlive } from '../harness/processes.js';
import { withConfig } from '../harness/project.js';
import { sshNetwork } from '../harness/sshd.js';

/** Hosts `a`, `b` and `c`, of which the group `web` holds as many as are asked for. */
async function fleet(size: number, task: object, rest: object = {}, files = {}) {
  const network = sshNetwork();
  const [a, b, c] = [
    await network.addHost('a'),
    await network.addHost('b'),
    await network.addHost('c'),
  ];
  const hosts = { web: ['a', 'b', 'c'].slice(0, size) };
  const here = withConfig({ hosts, tasks: { t: { on: 'web', ...task } }, ...rest }, files);
  return { network, a, b, c, here };
}

describe('a host name that starts with a dash', () => {
  it.each([
    { hosts: { web: ['-oBatchMode=yes'] }, tasks: { t: { on: 'web', run: 'true' } } },
    { tasks: { t: { on: 'me@-oBatchMode=yes', run: 'true' } } },
    `{ tasks: { t: { on: () => '-l@web', run: 'true' } } }`,
  ])('is refused: %j', async (config) => {
    const { code, stderr } = await withConfig(config).run(['t']);
    expect(stderr).toContain('no dash first');
    expect(code).toBe(2);
  });
});

describe.skipIf(lacks('sshd'))('a task with `on`', () => {
  it('runs on each host in its cwd, with its output labelled', async () => {
    const { a, b, here } = await fleet(2, { cwd: 'my app', run: `echo "$HOME" 'p$w' "it's"` });
    for (const host of [a, b]) mkdirSync(host.path('my app'));
    const { code, stdout } = await here.run(['t']);
    expect(code).toBe(0);
    expect(stdout.trim().split('\n').sort()).toEqual(
      [a, b].map(({ name, home }) => expect.stringMatching(`^\\[.*${name}\\] ${home} p\\$w it's$`)),
    );
  });

  it('exits with the remote code, and runs nothing in a missing cwd', async () => {
    const { a, here } = await fleet(1, { cwd: 'app', run: 'echo first; echo second; exit 5' });
    const missing = await here.run(['t']);
    expect(missing).toMatchObject({ code: 1, stdout: '' });
    expect(missing.stderr).toContain('the folder app does not exist on a');
    mkdirSync(a.path('app'));
    expect((await here.run(['t'])).code).toBe(5);
  });

  it('sends env, parameters, captures and secrets, and nothing else', async () => {
    const print = 'echo "$OWN,$PARAM_TAG,$GOT,$TOKEN,$FROM_FILE,$INHERITED" | tee seen';
    const task = {
      env: { OWN: 'own' },
      params: { tag: {} },
      secrets: { TOKEN: { env: 'SOURCE' } },
      steps: [{ run: 'cat', input: 'got', capture: 'GOT' }, print],
    };
    const { a, here } = await fleet(1, task, { envFiles: ['.env'] }, { '.env': 'FROM_FILE=1' });
    const env = { SOURCE: 'hunter2hunter2', INHERITED: '1' };
    const { stdout } = await here.run(['t', '--tag', "it's"], { env });
    expect(a.read('seen')).toBe("own,it's,got,hunter2hunter2,,\n");
    expect(stdout).toContain("own,it's,got,***,,");
  });

  it('takes a user@host, arguments and stdin, and transfers relative to cwd', async () => {
    const { a } = await fleet(0, {});
    mkdirSync(a.path('app'));
    const steps = [
      'cat >in; printf "%s|" "$@" >args',
      { upload: { from: 'up', to: 'up' } },
      { download: { from: '.', to: 'down' } },
    ];
    const here = withConfig({ tasks: { t: { on: a.login, cwd: 'app', steps } } }, { up: 'up' });
    expect((await here.run(['t', '--', 'x y', ''], { input: 'hi' })).code).toBe(0);
    expect(['in', 'args', 'up'].map((name) => here.read(`down/${name}`))).toEqual([
      'hi',
      'x y||',
      'up',
    ]);
  });

  it('names a host that refuses or has changed its key, while the others finish', async () => {
    const { network, a, b, c, here } = await fleet(3, { run: 'touch ran', okExitCodes: [255] });
    b.stop();
    writeFileSync(network.path('changed'), `[127.0.0.1]:${c.port} ${network.makeKey('other')}`);
    network.configure('c', `UserKnownHostsFile ${network.path('changed')}`);
    const { code, stderr } = await here.run(['t']);
    expect(code).toBe(255);
    expect(stderr).toMatch(/Can't connect to b: .*Connection refused/);
    expect(stderr).toMatch(/Can't connect to c: .*IDENTIFICATION HAS CHANGED/);
    expect([a.exists('ran'), c.exists('ran')]).toEqual([true, false]);
  });

  it('fails on a dropped link, and connects anew to retry and to clean up', async () => {
    const steps = [
      {
        run: 'echo try >>log; echo "try $(grep -c . log)"; sleep 300',
        retry: { times: 1, delay: 0 },
      },
      { when: 'failure', run: 'echo cleaned >>log' },
    ];
    const { a, here } = await fleet(1, { steps });
    const run = here.start(['t']);
    for (const text of ['try 1', 'try 2']) {
      await run.stdout.waitFor(text);
      a.dropLinks();
    }
    const { code, stderr } = await run.ended;
    expect(code).toBe(255);
    expect(stderr).toContain('lost the connection to a');
    expect(a.read('log')).toBe('try\ntry\ncleaned\n');
  });

  it('stops the remote command on a timeout', async () => {
    // On a busy machine a try may time out before it has started.
    const run = 'test ! -s pid || exit 7; echo $$ >pid; exec sleep 300';
    const retry = { times: 200, delay: 0, exitCodes: [124] };
    const { a, here } = await fleet(1, { steps: ['true', { run, timeout: '500ms', retry }] });
    expect((await here.run(['t'])).code).toBe(7);
    expect(isAlive(a.read('pid').trim())).toBe(false);
  });

  it('leaves no remote command and no ssh when the runner is killed', async () => {
    const { network, a, here } = await fleet(1, { run: 'sleep 300 & echo "pid $!"; wait' });
    const run = here.start(['t']);
    const [, pid = ''] = await run.stdout.waitFor(/pid (\d+)\n/);
    run.kill('SIGKILL');
    await expect.poll(() => isAlive(pid)).toBe(false);
    await expect.poll(network.sshProcesses).toEqual([]);
    expect(readdirSync(a.home)).toEqual([]);
  });

  it('starts no batch after a failure, and resumes each host where it stopped', async () => {
    const steps = [
      { run: 'echo one >>log; echo "$HOME"', capture: 'PLACE' },
      { run: 'echo "$PLACE" >>places', local: true },
      'test ! -e broken; echo "two $PLACE" >>log',
    ];
    const { a, b, c, here } = await fleet(3, { batch: 2, steps });
    writeFileSync(b.path('broken'), '');
    expect((await here.run(['t'])).code).toBe(1);
    expect([a.read('log'), b.read('log')]).toEqual([`one\ntwo ${a.home}\n`, 'one\n']);
    expect(c.connections()).toBe(0);

    rmSync(b.path('broken'));
    expect((await here.run(['t', '--resume'])).code).toBe(0);
    for (const host of [a, b, c]) expect(host.read('log')).toBe(`one\ntwo ${host.home}\n`);
    expect(here.read('places').trim().split('\n').sort()).toEqual([a.home, b.home, c.home]);
    expect(a.connections()).toBe(1);
  });
});
