import { expect, test } from 'vitest';
import { type Files, project } from '../harness/project.js';

function runProgram(source: string, files: Files = {}) {
  const p = project({ ...files, 'main.mjs': `import * as t from 'taskrunner';\n${source}` });
  p.linkLibrary();
  return p.program([process.execPath, 'main.mjs']).ended;
}

test("a package's config gets the whole library", async () => {
  const { stdout } = await runProgram(
    `await t.runTasks({ tasks: { all: { needs: ['a#names'] } } }, ['all'], { silent: true });
     console.log(Object.keys(t).sort().join());`,
    {
      'package.json': { workspaces: ['a'] },
      'a/package.json': { name: 'a' },
      'a/taskrunner.config.ts': `import * as t from 'taskrunner';
        const names = Object.keys(t).filter((name) => name !== 'default').sort().join();
        export default { tasks: { names: ['echo', names] } };`,
    },
  );
  const [inConfig, inProgram] = stdout.split('\n');
  expect(inConfig).toContain('runTasks');
  expect(inConfig).toBe(inProgram);
});

test('a task with confirm runs only with yes', async () => {
  const { stdout } = await runProgram(`
    const config = { tasks: { a: { confirm: 'Sure?', run: 'echo ran' } } };
    await t.runTasks(config, ['a']).catch(({ message }) => console.log(message));
    await t.runTasks(config, ['a'], { yes: true, silent: true });`);
  expect(stdout).toBe('"a" asks: Sure? Pass { yes: true } to go ahead.\nran\n');
});

test('a report that cannot be written fails a run whose tasks succeeded', async () => {
  const { stdout } = await runProgram(`
    const config = { tasks: { a: 'mkdir -p run.xml/in-the-way' } };
    const { exitCode, tasks } = await t.runTasks(config, ['a'], { report: ['run.xml'] });
    console.log(exitCode, tasks[0].status);`);
  expect(stdout).toBe('1 success\n');
});
