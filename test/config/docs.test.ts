import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { schemaText } from '../../tasks/schema.js';
import { REPOSITORY } from '../harness/environment.js';
import { project } from '../harness/project.js';

const page = (name: string) => readFileSync(join(REPOSITORY, 'docs', name), 'utf8');

function example(name: string, holding: string): string {
  const blocks = [...page(name).matchAll(/^```\w+\n(.*?)^```/gms)].map(([, code = '']) => code);
  return blocks.find((code) => code.includes(holding)) ?? '';
}

it.each([
  ['config.md', 'Write a greeting', 'ts', [], 'Hello world\n'],
  ['config.md', 'Write a greeting', 'ts', ['greet', '--name', "it's $me"], "Hello it's $me\n"],
  ['config.md', '&slow', 'yaml', ['one', 'two'], 'one 1.10\ntwo\n'],
  ['npm-scripts.md', "MODE: 'production'", 'ts', ['test'], 'production\n'],
])('runs the example of %s with %s', async (name, holding, ending, args, stdout) => {
  const folder = project({ [`taskrunner.config.${ending}`]: example(name, holding) });
  expect(await folder.run(args)).toMatchObject({ code: 0, stdout });
});

it('runs the example that needs a script', async () => {
  const folder = project({
    'taskrunner.config.ts': example('config.md', "script('lint')"),
    'package.json': { scripts: { lint: 'echo linted' } },
  });
  const { code, stdout } = await folder.run(['check']);
  expect([code, stdout.match(/linted|tested/g)?.sort()]).toEqual([0, ['linted', 'tested']]);
});

it('names every key in the reference', async () => {
  const keys = new Set<string>();
  JSON.parse(await schemaText(), (key, value: object) => {
    if (key === 'properties') for (const name of Object.keys(value)) keys.add(name);
    return value;
  });
  const inCode = new Set(
    page('config.md')
      .match(/`[^`\n]+`/g)
      ?.join(' ')
      .match(/[\w$]+/g),
  );
  expect(keys.size).toBeGreaterThan(60);
  expect([...keys].filter((key) => !inCode.has(key))).toEqual([]);
});
