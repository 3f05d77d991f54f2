import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Mask } from '../../../src/run/secrets/mask.js';
import { cutAt, cuts } from '../../harness/cuts.js';
import { withConfig } from '../../harness/project.js';
import { until } from '../../harness/shell-lines.js';

describe('secrets', () => {
  test('come from a variable, a file or a command, once, for planned tasks alone', async () => {
    const fetched = { command: 'echo x >> fetches; echo from-command' };
    const p = withConfig(
      {
        secrets: { A: { env: 'SOURCE' } },
        tasks: {
          need: { secrets: { C: fetched }, run: 'true' },
          t: {
            needs: ['need'],
            secrets: { B: { file: 'key' }, C: fetched },
            run: 'echo $A $B $C | tee got',
          },
          unplanned: { secrets: { D: { command: 'touch asked' } }, run: 'true' },
        },
      },
      { key: '\uFEFFfrom-file\r\n' },
    );
    await Promise.all([p.run(['t', '--dry-run']), p.run(['--list'])]);
    expect((await p.run(['t'], { env: { SOURCE: 'from-env' } })).stdout).toBe('*** *** ***\n');
    expect([p.read('got'), p.read('fetches'), p.exists('asked')]).toEqual([
      'from-env from-file from-command\n',
      'x\n',
      false,
    ]);
  });

  test('that are missing stop the run before it starts, all named at once', async () => {
    const secrets = {
      A: { env: 'UNSET' },
      B: { file: 'gone' },
      C: { command: 'echo locked >&2; exit 1' },
      D: { command: 'true' },
    };
    const p = withConfig({ tasks: { first: 'touch ran', t: { secrets, run: 'true' } } });
    const { code, stderr } = await p.run(['first', 't']);
    expect([code, p.exists('ran')]).toEqual([2, false]);
    expect(stderr).toMatch(
      /A is missing: the variable UNSET is not set[^]*gone does not exist[^]*locked[^]*D is missing.*empty/,
    );
  });

  test("are masked in what a function's callback prints after it has returned", async () => {
    const p = withConfig(`{ secrets: { S: { command: 'echo hunter2' } }, tasks: { t: { steps: [
      ({ start }) => { start('${until('go')}; echo $S; touch said', { output: 'quiet', onOut: (line) => console.log(line) }); },
      'touch go; ${until('said')}',
    ] } } }`);
    expect((await p.run(['t'])).stdout).toBe('***\n');
  });

  test('are in no output and no file, however the writes are cut', async () => {
    const writer = `const { writeSync } = require('fs');
      const bytes = Buffer.from('<' + process.env.S + '>\\n');
      for (const fd of [1, 2]) {
        let from = 0;
        for (const to of [...JSON.parse(process.env.CUTS).map((n) => n % bytes.length).sort((a, b) => a - b), bytes.length]) {
          writeSync(fd, bytes.subarray(from, from = to));
          Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
        }
      }`;
    const config = `{ secrets: { S: { env: 'SOURCE' } }, tasks: {
      cached: { inputs: ['write.cjs'], run: 'node write.cjs' },
      t: { needs: ['cached'], steps: [
        { run: 'echo "$S"', capture: 'KEPT' },
        { run: 'node write.cjs', pty: true },
        { run: ({ env }) => sh\`false \${env.S}\`, allowFailure: true },
        { run: ({ env }) => { console.log(env.S); throw new Error(env.S); }, allowFailure: true },
        'node write.cjs; exit 1',
      ] } } }`;
    const part = fc.stringMatching(/^[A-Z]{8}['"\\ $é]?[A-Z]{8}$/);
    const secret = fc.array(part, { minLength: 1, maxLength: 3 });
    const modes = ['live', 'on-error', 'grouped', 'quiet'];
    let round = 0;
    const property = fc.asyncProperty(secret, cuts, async (lines, points) => {
      const p = withConfig(config, { 'write.cjs': writer });
      const reports = ['json', 'xml', 'html', 'sh', 'trace.json'].flatMap((ending) => [
        '--report',
        `r.${ending}`,
      ]);
      const mode = modes[round++ % modes.length]!;
      const env = { SOURCE: lines.join('\n'), CUTS: JSON.stringify(points) };
      const { code, stdout, stderr } = await p.run(
        ['t', ...(mode === 'live' ? ['-v'] : ['-o', mode]), ...reports],
        { env },
      );
      const replayed = await p.run(['cached'], { env: { ...env, CUTS: 'not to be run' } });
      const files = readdirSync(p.root, { recursive: true, withFileTypes: true }).filter((entry) =>
        entry.isFile(),
      );
      const all = [
        stdout,
        stderr,
        replayed.stdout,
        ...files.map((file) => readFileSync(join(file.parentPath, file.name), 'utf8')),
      ].join();
      expect([code, replayed.stdout]).toEqual([1, '<***>\n']);
      for (const line of lines)
        for (const half of [line.slice(0, 8), line.slice(-8)]) expect(all).not.toContain(half);
    });
    await fc.assert(property, { numRuns: 4, endOnFailure: true });
  });
});

test('masking covers every byte of every secret, and nothing else, wherever the cuts fall', () => {
  const text = (minLength: number, maxLength: number) =>
    fc.string({ unit: fc.constantFrom('a', 'b', 'c'), minLength, maxLength });
  const property = fc.property(
    fc.array(text(1, 5), { maxLength: 3 }),
    text(0, 60),
    cuts,
    (secrets, printed, points) => {
      const hidden = [...printed].map((char, at) =>
        secrets.some((secret) =>
          [...secret].some((_, back) => back <= at && printed.startsWith(secret, at - back)),
        )
          ? '*'
          : char,
      );
      const stream = new Mask(secrets).stream();
      const shown = [
        ...cutAt(Buffer.from(printed), points).map((chunk) => stream.push(chunk)),
        stream.flush(),
      ];
      expect(shown.join('')).toBe(hidden.join('').replace(/\*+/g, '***'));
    },
  );
  fc.assert(property, { numRuns: 2000 });
});
