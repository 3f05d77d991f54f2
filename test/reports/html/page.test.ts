import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { renderPage } from '../../../src/reports/html/page.js';
import { lacks } from '../../harness/prerequisites.js';
import { project, withConfig } from '../../harness/project.js';
import { sharedBrowser } from '../browser.js';
import { outcome, samplePlan, sampleRun, taskReport } from '../samples.js';

describe.skipIf(lacks('chromium'))('the HTML page in Chromium', () => {
  const newPage = sharedBrowser();
  const open = async (file: string, options?: Parameters<typeof newPage>[0]) => {
    const page = await newPage(options);
    const troubles: string[] = [];
    const url = pathToFileURL(file).href;
    page.on('request', (request) => request.url() !== url && troubles.push(request.url()));
    page.on('console', (message) => troubles.push(message.text()));
    page.on('pageerror', (error) => troubles.push(error.message));
    await page.goto(url);
    const texts = (selector: string) => page.locator(selector).allTextContents();
    return { page, troubles, texts };
  };
  const openSample = (run: ReturnType<typeof sampleRun>, options?: Parameters<typeof open>[1]) =>
    open(project({ 'run.html': renderPage(run) }).path('run.html'), options);

  test('shows the verdict, the failure and the critical path, and loads nothing', async () => {
    const p = withConfig({
      tasks: {
        lint: 'true',
        build: 'true',
        test: { needs: ['build'], steps: [{ name: 'unit', run: 'seq 2; exit 3' }] },
        ship: { needs: ['test'], run: 'true' },
      },
    });
    await p.run(['lint', 'ship', '--report', 'run.html']);
    const { page, troubles, texts } = await open(p.path('run.html'));
    expect(await page.title()).toBe('Failed with code 3: lint, ship');
    expect(await texts('.failure summary')).toEqual(['test › unit exited with code 3']);
    expect(await texts('.failure dd')).toEqual(['seq 2; exit 3', p.root, '3']);
    expect(await page.locator('.failure pre').innerText()).toBe('1\n2');
    expect(await texts('#critical-path b')).toEqual(['lint', 'build', 'test']);
    expect(await page.locator('header p').innerText()).toMatch(/^[\w-]+ · [\d :-]+ UTC$/);
    expect(troubles).toEqual([]);
  });

  test('keeps names and output as text', async () => {
    const name = `"><img/src=x/onerror=console.log(1)>`;
    const printed = '</pre></script><script>console.log(2)</script>&amp;';
    const steps = [{ name, run: ['sh', '-c', 'echo "$0"; exit 1', printed] }];
    const p = withConfig({ tasks: { [name]: { steps } } });
    await p.run([name, '--report', 'run.html']);
    const { page, troubles, texts } = await open(p.path('run.html'));
    expect(await texts('.task .name')).toEqual([name, name]);
    expect(await texts('.failure pre')).toEqual([printed]);
    expect(await page.locator('img, script').count()).toBe(1);
    expect(troubles).toEqual([]);
  });

  test('draws hosts and their steps to scale, also where scripts are barred', async () => {
    const deploy = taskReport('deploy', 0, 1000, {
      hosts: [{ host: 'web1', ...outcome(0, 1000) }],
      steps: [{ name: 'switch', host: 'web1', ...outcome(250, 750) }],
    });
    const run = sampleRun(samplePlan({}, ['deploy']), [deploy]);
    const { page } = await openSample(run, { javaScriptEnabled: false });
    const row = (name: string) => page.locator('.row', { hasText: name });
    expect(await row('switch').isVisible()).toBe(false);
    await row('deploy').click();
    await row('web1').click();
    const [track, bar] = await Promise.all(
      ['.track', 'i'].map((part) => row('switch').locator(part).boundingBox()),
    );
    if (!track || !bar) throw new Error('The step has no bar.');
    expect((bar.x - track.x) / track.width).toBeCloseTo(0.25);
    expect(bar.width / track.width).toBeCloseTo(0.5);
  });

  test('finds one of 1,000 tasks, and fits a phone', async () => {
    const tasks = Array.from({ length: 1000 }, (_, at) =>
      taskReport(`task-${at}`, at, at + 5, { status: at === 400 ? 'failed' : 'success' }),
    );
    const run = sampleRun(
      samplePlan(
        {},
        tasks.map(({ name }) => name),
      ),
      tasks,
    );
    const { page, texts } = await openSample(run, { viewport: { width: 390, height: 800 } });
    const shown = () => texts('.task:not([hidden]) .name');
    expect(await shown()).toHaveLength(1000);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(390);
    await page.locator('[name=search]').fill('K-777');
    expect(await shown()).toEqual(['task-777']);
    await page.locator('[value=failed]').check();
    expect(await page.locator('#no-match').isVisible()).toBe(true);
    await page.locator('[name=search]').fill('');
    expect(await shown()).toEqual(['task-400']);
    await page.locator('[value=critical]').check();
    expect(await shown()).toEqual(['task-999']);
  });
});
