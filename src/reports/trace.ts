import { hasStarted } from '../model/report.js';
import type { RunRecord } from './run-record.js';
import { endMs, type Span, spanOf } from './spans.js';

const PID = 1;

/** The times are in whole microseconds. */
interface Slice {
  span: Span;
  start: number;
  end: number;
  parent?: Slice;
}

/** Renders Chrome's trace event format, as its developer tools and Perfetto read it. */
export function renderTrace({ report }: RunRecord): string {
  const lanes = assignLanes(report.tasks.flatMap((task) => slicesOf(spanOf(task))));
  const events = lanes.flatMap((slices, index) => {
    const place = { pid: PID, tid: index + 1 };
    return [
      { ph: 'M', name: 'thread_name', ...place, args: { name: 'lane' } },
      ...slices.map(({ span: { name, kind, outcome }, start, end }) => {
        const { status, exitCode, tries, reason, failure } = outcome;
        const args = { status, exitCode, tries, reason, failure: failure?.message };
        return { ph: 'X', name, cat: kind, ...place, ts: start, dur: end - start, args };
      }),
    ];
  });
  const { version, startedAt, exitCode } = report;
  const trace = {
    traceEvents: [
      { ph: 'M', name: 'process_name', pid: PID, args: { name: 'taskrunner' } },
      ...events,
    ],
    displayTimeUnit: 'ms',
    otherData: { version, startedAt, exitCode },
  };
  return `${JSON.stringify(trace)}\n`;
}

/** Rounding may let a step stick out of its task, which a viewer would refuse, so it is trimmed. */
function slicesOf(span: Span, parent?: Slice): Slice[] {
  if (!hasStarted(span.outcome)) return [];
  const within = (ms: number) =>
    Math.min(Math.max(Math.round(ms * 1000), parent?.start ?? 0), parent?.end ?? Infinity);
  const slice = {
    span,
    parent,
    start: within(span.outcome.startMs),
    end: within(endMs(span.outcome)),
  };
  return [slice, ...span.children.flatMap((child) => slicesOf(child, slice))];
}

/** A viewer reads overlap on one lane as nesting, so a slice goes under its parent or to a free lane. */
function assignLanes(slices: Slice[]): Slice[][] {
  const lanes: { slices: Slice[]; open: Slice[] }[] = [];
  for (const slice of slices.sort((a, b) => a.start - b.start)) {
    for (const { open } of lanes) {
      while ((open.at(-1)?.end ?? Infinity) <= slice.start) open.pop();
    }
    let lane =
      lanes.find(({ open }) => open.at(-1) === slice.parent) ??
      lanes.find(({ open }) => open.length === 0);
    if (!lane) lanes.push((lane = { slices: [], open: [] }));
    lane.slices.push(slice);
    lane.open.push(slice);
  }
  return lanes.map((lane) => lane.slices);
}
