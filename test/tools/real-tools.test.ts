import { beforeAll, expect, test } from 'vitest';
import { treeOf } from '../cache/rig.js';
import { standIn } from '../cache/shared/stand-in.js';
import { installedTools, lacks } from '../harness/prerequisites.js';
import { project } from '../harness/project.js';
import { PROJECTS } from './projects.js';

const COMMIT = 'git add -A; git -c user.name=t -c user.email=t@t.invalid commit -qm t';

let modules = '';
beforeAll(async () => void (modules = await installedTools('builders')));

test.skipIf(['strace', 'make', 'cc'].some(lacks)).each(Object.entries(PROJECTS))(
  '--cache is right for %s',
  { timeout: 900_000 },
  async (_, { script, files, edits, results }) => {
    const { url } = await standIn();
    const env = { TASKRUNNER_CACHE_URL: url, NEXT_TELEMETRY_DISABLED: '1' };
    const install = `cp -al ${modules} . || cp -a ${modules} .`;
    const p = project({
      ...files,
      'package.json': { type: 'module', scripts: { build: script } },
      'README.md': 'one\n',
      '.gitignore': 'node_modules\ndist\n.next\n.eslintcache\n*.tsbuildinfo\n',
    });
    await p.shell(`git init -q; ${COMMIT}; git tag first; ${install}`);
    const build = async (at = p) => {
      const { code, stdout, stderr } = await at.run(['--cache', 'build'], { env });
      expect(code, stdout + stderr).toBe(0);
      return stderr;
    };
    const built = (at = p) =>
      Object.entries(results ? treeOf(at.path(results)) : {}).filter(
        ([path]) => !/^cache\b/.test(path),
      );
    const HIT = /build cached/;

    await build();
    if (!HIT.test(await build())) expect(await build()).toMatch(HIT);
    const first = built();
    p.write({ 'README.md': 'two\n' });
    expect(await build()).toMatch(HIT);

    for (const edit of edits) {
      p.write(edit);
      expect(await build()).toContain(`build runs because ${Object.keys(edit).join()}`);
    }
    await p.shell(COMMIT);
    const clone = project();
    await clone.shell(`git clone -q ${p.root} .; ${install}`);
    expect(await build(clone)).toMatch(HIT);
    expect(built(clone)).toEqual(built());

    await p.shell('git checkout -q first');
    expect(await build()).toMatch(HIT);
    expect(built()).toEqual(first);
  },
);
