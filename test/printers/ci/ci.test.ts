import { copyFileSync, realpathSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { withConfig } from '../../harness/project.js';
import { timeless, until } from '../written.js';

const tasks = {
  a: `echo a1; touch a; ${until('b')}; echo a2`,
  b: `${until('a')}; echo b1; touch b; echo b2`,
  bad: 'echo oops; exit 3',
  version: 'printf v1',
};

describe('on GitHub Actions', () => {
  const env = { CI: 'true', GITHUB_ACTIONS: 'true', GITHUB_STEP_SUMMARY: 'summary.md' };
  const folds = (log: string) =>
    timeless(log)
      .match(/^::group::[^]*?^::endgroup::$/gm)
      ?.sort();

  it('folds each task that succeeds, and leaves a failure open with an annotation', async () => {
    const p = withConfig({ tasks });
    const { stdout } = await p.shell('$R -p a b bad 2>&1', { env });
    expect(folds(stdout)).toEqual([
      '::group::✔ a T\na1\na2\n::endgroup::',
      '::group::✔ b T\nb1\nb2\n::endgroup::',
    ]);
    expect(stdout).toContain('── bad\noops\n✖ bad failed');
    expect(stdout).toContain(
      '\n::error title=bad::bad failed: exited with code 3%0A$ echo oops; exit 3\n',
    );
    expect(timeless(p.read('summary.md'))).toContain('| bad | ❌ failed | T | exit 3 |');
    expect(p.read('summary.md')).toContain('command: echo oops; exit 3');
  });

  it("turns a command's groups into headings, and passes its annotations on", async () => {
    const lines = ['::group::mine', ' ::ENDGROUP::', 'x ##[endgroup]', '::warning file=f::hm'];
    const p = withConfig({ tasks: { ...tasks, t: { run: ['printf', '%s\\n', ...lines] } } });
    const { stdout } = await p.shell('$R t version 2>&1', { env });
    expect(folds(stdout)).toEqual([
      '::group::✔ t T\n── mine\n──\nx ──\n::warning file=f::hm\n::endgroup::',
      '::group::✔ version T\nv1\n::endgroup::',
    ]);
  });

  it("streams what was asked to be live, with no label before a tool's annotation", async () => {
    const p = withConfig({ tasks: { ...tasks, t: 'echo ::add-mask::x; echo ::endgroup::' } });
    const { stdout } = await p.run(['-o', 'live', '-p', 't', 'version'], { env });
    expect(stdout.split('\n').sort()).toEqual([
      '',
      '::add-mask::x',
      '[t] ::endgroup::',
      '[version] v1',
    ]);
  });

  it('keeps names and commands as text', async () => {
    const steps = [
      { name: '##[error]a,b: <i>|%0A', run: 'cat <<E >/dev/null\n::error::```\nE\nexit 1' },
    ];
    const p = withConfig({ tasks: { t: { steps } } });
    const { stderr } = await p.run(['t'], { env });
    expect(stderr.match(/^\s*::.*?::|##\[.*/gm)).toEqual([
      '::error title=t › ## [error]a%2Cb%3A <i>|%250A::',
    ]);
    expect(p.read('summary.md')).toContain(
      '#### t › ##\\[error\\]a,b: &#60;i&#62;\\|%0A failed\n\n````text\n',
    );
  });

  it('closes a group that a lone command leaves open when it fails', async () => {
    const p = withConfig({ tasks: { t: 'echo ::group::mine; exit 1' } });
    const { stdout } = await p.shell('$R t 2>&1', { env });
    expect(stdout).toMatch(/^▸ t\n::group::mine\n::endgroup::\n✖ t failed/);
  });

  it("sends all down one pipe to the service's agent, and only output to a file or a capture", async () => {
    const p = withConfig({ tasks });
    copyFileSync(realpathSync('/bin/sh'), p.path('Runner.Worker'));
    const step =
      '$R -o grouped version; $R -o grouped version > file; echo "<$($R -o grouped version)>"';
    const { stdout, stderr } = await p.program(['./Runner.Worker', '-c', 'bash -c "$0"; :', step], {
      env,
    }).ended;
    expect(timeless(stdout)).toBe('▸ version\n::group::✔ version T\nv1\n::endgroup::\n<v1>\n');
    expect([p.read('file'), folds(stderr)?.length]).toEqual(['v1', 2]);
  });

  it('leaves folds, annotations and the summary to the outer of two runners', async () => {
    const p = withConfig({ tasks: { ...tasks, outer: '$R -k version bad || true' } });
    const { stdout } = await p.shell('$R outer version 2>&1', { env });
    expect(stdout.match(/^::\w+/gm)).toEqual(['::group', '::endgroup', '::group', '::endgroup']);
    expect(p.read('summary.md').match(/^### /gm)).toHaveLength(1);
  });

  it('costs a warning if the job summary cannot be written', async () => {
    const { code, stderr } = await withConfig({ tasks }).run(['version'], {
      env: { ...env, GITHUB_STEP_SUMMARY: 'missing/summary.md' },
    });
    expect([code, stderr]).toEqual([0, expect.stringContaining('warning: The job summary')]);
  });
});

it('folds each task that succeeds into a section on GitLab', async () => {
  const { stdout } = await withConfig({ tasks }).shell('$R -p a b bad 2>&1', {
    env: { GITLAB_CI: 'true' },
  });
  const section =
    /^\x1b\[0Ksection_start:\d+:([\w.-]+)\[collapsed=true\]\r\x1b\[0K([^]*?)\x1b\[0Ksection_end:\d+:\1\r\x1b\[0K\n/gm;
  const sections = [...stdout.matchAll(section)].map((match) => timeless(match[2] ?? ''));
  expect(sections.sort()).toEqual(['✔ a T\na1\na2\n', '✔ b T\nb1\nb2\n']);
  expect(stdout.replace(section, '')).toContain('── bad\noops\n✖ bad failed');
});
