import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import type { Failure } from '../../src/model/report.js';
import { renderJUnit } from '../../src/reports/junit.js';
import { lacks } from '../harness/prerequisites.js';
import { withConfig } from '../harness/project.js';
import { sharedBrowser } from './browser.js';
import { outcome, samplePlan, sampleRun, taskReport } from './samples.js';

interface Parsed {
  error?: string;
  suite: Record<string, string>;
  cases: { name: string; tag?: string; message?: string; text: string }[];
}

const PARSE = `(xml) => {
  const doc = new DOMParser().parseFromString(xml, 'application/xml');
  const attributes = (node) => Object.fromEntries([...(node?.attributes ?? [])].map((a) => [a.name, a.value]));
  return {
    error: doc.querySelector('parsererror')?.textContent,
    suite: attributes(doc.querySelector('testsuites > testsuite')),
    cases: [...doc.querySelectorAll('testcase')].map(({ attributes: { name }, firstElementChild: inner }) =>
      ({ name: name.value, tag: inner?.tagName, ...attributes(inner), text: inner?.textContent ?? '' })),
  };
}`;

describe.skipIf(lacks('chromium'))('JUnit XML, read by a real parser', () => {
  const newPage = sharedBrowser();
  const parser = async () => {
    const page = await newPage();
    // The text goes through UTF-8, as it does in a file.
    return (xml: string) =>
      page.evaluate<Parsed>(`(${PARSE})(${JSON.stringify(Buffer.from(xml).toString())})`);
  };
  const reportOf = async (tasks: object, ...args: string[]) => {
    const p = withConfig({ tasks });
    await p.run([...args, '--report', 'run.xml']);
    return { ...(await (await parser())(p.read('run.xml'))), root: p.root };
  };

  test('has a case for each task, and a failure with its command and output', async () => {
    const tasks = {
      fine: 'echo not kept',
      flaky: { run: 'echo wobbled; exit 1', allowFailure: true },
      broken: { needs: ['fine', 'flaky'], steps: [{ name: 'compile', run: 'seq 3 >&2; exit 4' }] },
      after: { needs: ['broken'], run: 'true' },
    };
    const { suite, cases, root } = await reportOf(tasks, 'after', '-q');
    expect(suite).toMatchObject({ tests: '4', failures: '1', errors: '0', skipped: '1' });
    expect(cases).toMatchObject([
      { name: 'fine', text: '' },
      {
        name: 'flaky',
        tag: 'system-out',
        text: expect.stringMatching(/\(allowed\)[^]*\nwobbled$/),
      },
      { name: 'broken', tag: 'failure', message: 'exited with code 4' },
      { name: 'after', tag: 'skipped' },
    ]);
    expect(cases[2]?.text).toBe(
      `broken › compile: exited with code 4\nCommand: seq 3 >&2; exit 4\nFolder: ${root}\nExit code: 4\n\n1\n2\n3`,
    );
  });

  test('shows each failure once, with the output of its last try', async () => {
    const count = (file: string) => `echo x >> ${file}; echo "try $(grep -c x ${file})"; exit 1`;
    const retry = { times: 1, delay: 0 };
    const tasks = {
      step: { steps: [{ run: count('s'), retry }] },
      whole: { run: count('w'), retry },
      inner: 'echo $((6 * 7)); exit 1',
      caller: { steps: [{ parallel: ['true', { task: 'inner' }] }] },
      long: { run: 'seq 100000; exit 1', maxLines: 2 },
    };
    const { cases } = await reportOf(tasks, '-p', '-q', 'step', 'whole', 'caller', 'long');
    expect(cases.map(({ text }) => text.split('\n\n').slice(1))).toEqual([
      ['try 2'],
      ['try 2'],
      ['42'],
      ['… earlier output is left out\n99999\n100000'],
    ]);
  });

  test('shows the output of a task that timed out and of a service that never got ready', async () => {
    const run = 'echo $((6 * 7)); sleep 300';
    const tasks = {
      slow: { steps: [run], timeout: '2s' },
      db: { service: true, run, ready: { log: 'never', timeout: '2s' } },
    };
    const { cases } = await reportOf(tasks, '-p', '-k', 'slow', 'db');
    expect(cases.map(({ tag, text }) => [tag, text.match(/^42$/gm)])).toEqual([
      ['failure', ['42']],
      ['failure', ['42']],
    ]);
  });

  test('has a case for each host', async () => {
    const hosts = (['success', 'failed', 'skipped'] as const).map((status, at) => ({
      host: `web${at}`,
      ...outcome(0, 1, { status }),
    }));
    const run = sampleRun(samplePlan({}), [
      taskReport('deploy', 0, 1, { status: 'failed', hosts }),
    ]);
    const { cases } = await (await parser())(renderJUnit(run));
    expect(cases.map(({ name, tag }) => [name, tag])).toEqual([
      ['deploy (web0)', undefined],
      ['deploy (web1)', 'failure'],
      ['deploy (web2)', 'skipped'],
    ]);
  });

  test('is well formed for any name and output, and keeps what can be printed', async () => {
    const parse = await parser();
    const caseFor = async (text: string) => {
      const failure: Failure = { kind: 'error', message: text, exitCode: 1, task: text };
      const failures = new Map([
        [text, [{ failure, allowed: false, output: { text, truncated: false } }]],
      ]);
      const task = taskReport(text, 0, 1, { status: 'failed', failure });
      const { error, cases } = await parse(
        renderJUnit(sampleRun(samplePlan({}), [task], { failures })),
      );
      expect(error).toBeUndefined();
      return cases[0];
    };
    const markup = `]]></failure><!-- "'&amp; 😀`;
    expect(await caseFor(markup)).toMatchObject({ name: markup, message: markup });
    expect(await caseFor('\x1b[31mred\x1b[0m\nmore')).toMatchObject({ message: 'red' });
    const codes = fc.oneof(fc.nat(0xff), fc.constantFrom(0xd800, 0xdfff, 0xfffe, 0xffff));
    for (const text of fc.sample(fc.array(codes, { minLength: 200 }), 10)) {
      await caseFor(String.fromCharCode(...text));
    }
  });
});
