import { formatDuration } from '../../model/text/duration.js';
import { hasStarted, type Outcome, type RunReport, type TaskReport } from '../../model/report.js';
import { type Span, spanOf } from '../spans.js';
import { withControlSymbols } from '../text.js';
import { type Markup, markup } from './markup.js';

const MOST_TICKS = 8;
/** Ticks fall on round numbers of milliseconds, seconds, minutes and hours. */
const TICKS_MS = [
  ...[1, 2, 5, 10, 20, 50, 100, 200, 500],
  ...[1000, 60_000].flatMap((unit) => [1, 2, 5, 10, 15, 30].map((count) => count * unit)),
  ...[1, 2, 6, 12, 24].map((hours) => hours * 3_600_000),
];
/** In a run with more failed tasks than this, their steps would bury the rest. */
const MOST_UNFOLDED = 5;

/** Renders a row for each task, in the order in which they started. A row unfolds into its hosts and steps. */
export function renderTimeline(report: RunReport, critical: ReadonlySet<TaskReport>): Markup {
  const totalMs = Math.max(report.durationMs, 1);
  const tickMs = TICKS_MS.find((ms) => ms * MOST_TICKS >= totalMs) ?? totalMs / MOST_TICKS;
  const percent = (ms: number) => `${Number(((100 * ms) / totalMs).toFixed(3))}%`;
  const unfolds = report.tasks.filter(({ status }) => status === 'failed').length <= MOST_UNFOLDED;

  const renderSpan = ({ name, outcome, children }: Span, depth: number): Markup => {
    const status = outcome.allowed ? 'allowed' : outcome.status;
    const note = noteOn(outcome);
    const cells = markup`<span class="name" title="${name}">${withControlSymbols(name)}</span><span class="status">${status}${outcome.tries > 1 && ` ×${outcome.tries}`}</span>${
      hasStarted(outcome)
        ? markup`<span class="time">${formatDuration(outcome.durationMs)}</span><span class="track" title="${note}"><i style="left:${percent(outcome.startMs)};width:${percent(outcome.durationMs)}"></i></span>`
        : markup`<span class="time"></span><span class="track">${outcome.reason}</span>`
    }`;
    const row = markup`class="row ${status}" style="--depth:${depth}"`;
    if (children.length === 0) return markup`<div ${row}>${cells}</div>`;
    const inner = children.map((child) => renderSpan(child, depth + 1));
    const isOpen = unfolds && status === 'failed' && (depth > 0 || children.length > 1);
    return markup`<details${isOpen && markup` open`}><summary ${row}>${cells}</summary>${inner}</details>`;
  };

  const startOf = (task: TaskReport) => (hasStarted(task) ? task.startMs : Number.MAX_VALUE);
  const rows = report.tasks
    .toSorted((a, b) => startOf(a) - startOf(b))
    .map((task) => {
      const marks = markup`${critical.has(task) && markup` data-critical`}${task.status === 'failed' && markup` data-failed`}`;
      return markup`<div class="task"${marks}>${renderSpan(spanOf(task), 0)}</div>\n`;
    });
  // The last label would stick out of the page.
  const ticks = Array.from({ length: Math.ceil((0.94 * totalMs) / tickMs) }, (_, index) => {
    const ms = index * tickMs;
    return markup`<span style="left:${percent(ms)}">${ms === 0 ? 0 : formatDuration(ms)}</span>`;
  });
  return markup`<section id="timeline">
<div class="heading"><h2>Timeline</h2>
<form hidden>
<label><input type="radio" name="show" value="" checked> All</label>
<label><input type="radio" name="show" value="critical"> <span class="key">Critical path</span></label>
<label><input type="radio" name="show" value="failed"> Failed</label>
<input type="search" name="search" placeholder="Find a task" aria-label="Find a task">
</form></div>
<div class="card" style="--tick:${percent(tickMs)}">
<div class="row axis"><span class="name">Task</span><span class="status">Status</span><span class="time">Time</span><span class="track">${ticks}</span></div>
${rows}<p id="no-match" class="quiet" hidden>No task matches.</p>
</div></section>`;
}

function noteOn({ startMs, tries, reason, failure }: Outcome): string {
  const start = `Started at ${formatDuration(startMs)}`;
  return [start, tries > 1 && `${tries} tries`, failure?.message, reason]
    .filter(Boolean)
    .join(' · ');
}
