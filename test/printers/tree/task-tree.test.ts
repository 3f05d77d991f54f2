import { expect, it } from 'vitest';
import { withConfig } from '../../harness/project.js';
import { KEYS } from '../../harness/terminal.js';
import { timeless, until } from '../written.js';

const SPINNER = '[⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏]';
const rows = (...lines: string[]) => new RegExp(lines.join('\n').replaceAll('~', SPINNER));
const cursorShows = (raw: string) => raw.lastIndexOf('\x1b[?25h') >= raw.lastIndexOf('\x1b[?25l');

it('shows tasks and steps as they go, and leaves only the outcome behind', async () => {
  const flaky = `[ -e tried ] || { touch tried; exit 1; }; ${until('go')}`;
  const steps = [
    { name: 'maybe', run: 'true', if: false },
    { name: 'flaky', run: flaky, retry: { times: 2, delay: 0 } },
    { name: 'last', run: 'true' },
  ];
  const p = withConfig({ tasks: { lint: 'true', build: { steps }, ship: 'true' } });
  const terminal = await p.terminal(['-q', 'lint', 'build', 'ship']);
  await terminal.waitForScreen(
    rows(
      '✔ lint \\S+',
      '~ build \\d+s',
      '  ○ maybe skipped: .+',
      '  ~ flaky \\d+s, try 2 of 3',
      '  · last',
      '· ship',
      '1 done, 1 running, 1 left$',
    ),
  );
  p.write({ go: '' });
  await terminal.ended;
  expect(timeless(await terminal.screen()).split('\n')).toEqual([
    '↻ build › flaky: exited with code 1; try 2 of 3',
    '✔ build T',
    expect.stringMatching(/^ {2}○ maybe skipped: /),
    '  ✔ flaky T, 2 tries',
    '  ✔ last T',
    '',
    '✔ lint   success T',
    '✔ build  success T',
    '✔ ship   success T',
    '3 tasks in T: 3 succeeded',
  ]);
});

it("nests parallel steps and called tasks, and shows only a task's last attempt", async () => {
  const both = [
    { name: 'left', run: 'true' },
    { name: 'call', task: 'inner' },
  ];
  const p = withConfig({
    tasks: {
      inner: { steps: [{ name: '100%s', run: 'true' }] },
      t: {
        retry: { times: 1, delay: 0 },
        steps: [
          { name: 'both', parallel: both },
          { name: 'optional', run: 'exit 2', allowFailure: true },
          { name: 'broken', run: 'exit 3' },
        ],
      },
    },
  });
  const terminal = await p.terminal(['-q', 't'], { rows: 60 });
  expect((await terminal.ended).code).toBe(3);
  expect(
    timeless(await terminal.screen())
      .split('\n')
      .slice(-7),
  ).toEqual([
    '✖ t failed (T, 2 tries)',
    '  ✔ both T',
    '    ✔ left T',
    '    ✔ call T',
    '      ✔ 100%s T',
    '  ! optional failed (T, allowed)',
    '  ✖ broken failed (T)',
  ]);
});

it('fits 500 tasks into a small window, and follows its size', async () => {
  const names = Array.from({ length: 500 }, (_, n) => `task-with-a-rather-long-name-${n}`);
  const tasks = Object.fromEntries(names.map((name) => [name, 'sleep 300']));
  const p = withConfig({ tasks: { ...tasks, all: { needs: names } } });
  const terminal = await p.terminal(['-q', '-j2', 'all'], { columns: 60, rows: 12 });
  await terminal.waitForScreen(
    rows('^', '~ task-with-a-rather-long-name-0 .*', '(.+\n){8}0 done, 2 running, 499 left$'),
  );
  terminal.resize(20, 6);
  await terminal.waitForScreen(
    rows('(~ task-with-a-rath…\n){2}· task-with-a-rath…', '0 done, 2 running,…$'),
  );
  terminal.type(KEYS.ctrlC);
  await terminal.ended;
  expect(await terminal.screen()).not.toMatch(new RegExp(SPINNER));
  expect(cursorShows(terminal.raw.text)).toBe(true);
});

it('steps aside for a prompt on /dev/tty, and comes back', async () => {
  const run = `${until('ask')}; printf 'pw: ' >/dev/tty; read x </dev/tty; echo $x > answer; ${until('go')}`;
  const p = withConfig({ tasks: { t: run } });
  const terminal = await p.terminal(['-q', 't']);
  await terminal.waitForScreen(rows('~ t'));
  p.write({ ask: '' });
  await terminal.waitForScreen(/^pw: ?$/);
  terminal.type('secret\r');
  await terminal.waitForScreen(rows('^pw: secret', '', '~ t'));
  p.write({ go: '' });
  await terminal.ended;
  expect([timeless(await terminal.screen()), p.read('answer')]).toEqual([
    'pw: secret\n✔ t T',
    'secret\n',
  ]);
});

it('steps aside for an interactive command', async () => {
  const ask = { name: 'ask', run: 'printf "name? "; read x; echo "hi $x"', interactive: true };
  const p = withConfig({ tasks: { t: { steps: [{ name: 'wait', run: until('go') }, ask] } } });
  const terminal = await p.terminal(['-q', 't']);
  await terminal.waitForScreen(rows('~ wait'));
  p.write({ go: '' });
  await terminal.waitForScreen(/^name\? ?$/);
  terminal.type('me\r');
  await terminal.ended;
  expect(timeless(await terminal.screen())).toMatch(
    /^name\? me\nhi me\n+✔ t T\n {2}✔ wait T\n {2}✔ ask T$/,
  );
});

it('is wiped by Ctrl-Z, stays away in the background, and returns with fg', async () => {
  // Timers of one process fire in order, so the file appears only after a frame has been due.
  const p = withConfig(`(() => {
    const { writeFileSync } = process.getBuiltinModule('node:fs');
    process.once('SIGCONT', () => setTimeout(writeFileSync, 101, 'frame-was-due', ''));
    return { tasks: { t: '${until('go')}' } };
  })()`);
  const terminal = await p.programInTerminal(['bash', '--norc', '-i'], {
    env: { PS1: '% ', HISTFILE: '' },
  });
  terminal.type('$R -q t\r');
  await terminal.waitForScreen(rows('~ t'));
  terminal.type(KEYS.ctrlZ);
  await terminal.waitForScreen(/Stopped.*\n% ?$/);
  expect(cursorShows(terminal.raw.text)).toBe(true);
  terminal.type(`bg; ${until('frame-was-due')}; echo checked\r`);
  await terminal.waitForScreen(/\nchecked\n% ?$/);
  expect(await terminal.screen()).not.toMatch(new RegExp(SPINNER));
  terminal.type('fg\r');
  await terminal.waitForScreen(rows('~ t'));
  p.write({ go: '' });
  await terminal.waitForScreen(/✔ t .*\n% ?$/);
});

it('gives way to plain lines on a dumb terminal', async () => {
  const terminal = await withConfig({ tasks: { t: 'true' } }).terminal(['-q', 't'], {
    env: { TERM: 'dumb' },
  });
  await terminal.ended;
  expect(timeless(terminal.raw.text)).toBe('▸ t\r\n✔ t T\r\n');
});
