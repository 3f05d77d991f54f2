import { createHash } from 'node:crypto';
import { basename } from 'node:path';
import { formatDuration } from '../../model/text/duration.js';
import type { RunReport, Status } from '../../model/report.js';
import { criticalPath, type PathEntry } from '../critical-path.js';
import type { LoggedFailure } from '../failure-log.js';
import { causeOf, outputAndStackOf, factsOf, locationOf } from '../failure-text.js';
import type { RunRecord } from '../run-record.js';
import { withControlSymbols } from '../text.js';
import { FILTER_SCRIPT } from './filter-script.js';
import { Markup, markup } from './markup.js';
import { STYLE } from './style.js';
import { renderTimeline } from './timeline.js';

const STATUSES: readonly Status[] = ['success', 'cached', 'failed', 'cancelled', 'skipped'];
const MOST_NAMED = 4;
const MOST_OPEN_FAILURES = 5;

/** Renders one page that loads nothing, and is allowed to run no script but its own. */
export function renderPage(run: RunRecord): string {
  const { plan, report } = run;
  const names = plan.stages.flat().map(({ name }) => withControlSymbols(name));
  const more = names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : '';
  const title = names.slice(0, MOST_NAMED).join(', ') + more;
  const [status, result] = resultOf(report);
  const path = criticalPath(run);
  const scriptHash = createHash('sha256').update(FILTER_SCRIPT).digest('base64');
  const started = `${report.startedAt.slice(0, 19).replace('T', ' ')} UTC`;
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="generator" content="taskrunner report ${report.version}">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-${scriptHash}'">
<link rel="icon" href="data:,">
<title>${result}: ${title}</title>
<style>${new Markup(STYLE)}</style>
</head>
<body>
<header>
<div>
<p class="quiet">${basename(plan.project.root)} &middot; <time datetime="${report.startedAt}">${started}</time></p>
<h1>${title} <span class="verdict ${status}">${result}</span></h1>
</div>
${renderTotals(report)}
</header>
<main>
${renderFailures([...run.failures.values()].flat())}
${renderTimeline(report, new Set(path.map(({ task }) => task)))}
${renderPath(path, report)}
</main>
<script>${new Markup(FILTER_SCRIPT)}</script>
</body>
</html>
`.text;
}

function resultOf({ signal, exitCode }: RunReport): [Status, string] {
  if (signal) return ['cancelled', `Interrupted by ${signal}`];
  return exitCode === 0 ? ['success', 'Succeeded'] : ['failed', `Failed with code ${exitCode}`];
}

function renderTotals({ tasks, durationMs }: RunReport): Markup {
  const counts = STATUSES.map((status) => {
    const { length } = tasks.filter((task) => task.status === status);
    const label = status === 'success' ? 'succeeded' : status;
    return markup`${length > 0 && markup`<li class="${status}"><b>${length}</b> ${label}</li>`}`;
  });
  return markup`<ul class="totals"><li><b>${formatDuration(durationMs)}</b> in all</li>${counts}</ul>`;
}

function renderFailures(failures: LoggedFailure[]): Markup | undefined {
  if (failures.length === 0) return undefined;
  const cards = failures
    .sort((a, b) => Number(a.allowed) - Number(b.allowed))
    .map((logged, index) => {
      const { failure, allowed } = logged;
      const isOpen = !allowed && index < MOST_OPEN_FAILURES;
      const facts = factsOf(failure).map(
        ([label, value]) => markup`<dt>${label}</dt><dd>${value}</dd>`,
      );
      const evidence = outputAndStackOf(logged);
      return markup`<details class="card failure ${allowed ? 'allowed' : 'failed'}"${isOpen && markup` open`}>
<summary><b>${withControlSymbols(locationOf(failure))}</b> <span class="message">${causeOf(failure)}${allowed && ' (allowed)'}</span></summary>
<dl>${facts}</dl>
${evidence !== '' && markup`<div class="output" tabindex="0"><pre>\n${evidence}</pre></div>`}
</details>`;
    });
  return markup`<section id="failures"><h2>Failures</h2>${cards}</section>`;
}

function renderPath(path: readonly PathEntry[], report: RunReport): Markup | undefined {
  if (path.length === 0) return undefined;
  const totalMs = path.reduce((sum, { durationMs }) => sum + durationMs, 0);
  const entries = path.map(
    ({ task, durationMs }) =>
      markup`<li><span class="card"><b>${withControlSymbols(task.name)}</b> <span class="quiet">${formatDuration(durationMs)}</span></span></li>`,
  );
  return markup`<section id="critical-path"><h2>Critical path</h2>
<p class="quiet">Each of these tasks waited for the one before it. Together they took ${formatDuration(totalMs)} of the run&rsquo;s ${formatDuration(report.durationMs)}.</p>
<ol>${entries}</ol></section>`;
}
