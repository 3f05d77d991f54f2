import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import type { StepRef, TaskRef } from '../../src/model/events.js';
import { colorsFor } from '../../src/printers/colors.js';
import { SignsOfLife } from '../../src/printers/messages/signs-of-life.js';
import { WriteQueue } from '../../src/printers/page/write-queue.js';
import { keptPage } from './written.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const task: TaskRef = { name: 'build', service: false, output: 'quiet' };

function started() {
  const { page, text } = keptPage();
  const colors = colorsFor('stderr', false);
  const signs = new SignsOfLife({
    root: '/',
    silent: false,
    page,
    queue: new WriteQueue(),
    colors,
  });
  signs.hear({ type: 'task-start', task });
  return { signs, page, text };
}

it('names what runs after each half minute of silence', () => {
  const { page, text } = started();
  vi.advanceTimersByTime(40_000);
  page.line('something');
  vi.advanceTimersByTime(29_000);
  expect(text()).toBe('… still running: build (30s)\nsomething\n');
  vi.advanceTimersByTime(2000);
  expect(text()).toMatch(/something\n… still running: build \(1m 11s\)\n$/);
});

it('keeps quiet about a service that is ready', () => {
  const { signs, text } = started();
  signs.hear({ type: 'service-ready', task });
  vi.advanceTimersByTime(100_000);
  expect(text()).toBe('');
});

it('keeps out of the way of a command that writes for itself', () => {
  const { page, text } = started();
  page.startDirectSource();
  vi.advanceTimersByTime(100_000);
  expect(text()).toBe('');
});

it("tells a transfer's progress every five seconds", () => {
  const { signs, text } = started();
  const step: StepRef = {
    task: { ...task, host: 'web1' },
    name: 'upload',
    implicit: false,
    output: 'live',
    maxLines: 1,
  };
  for (let second = 0; second <= 11; second++) {
    signs.hear({ type: 'progress', step, text: `${second} MB` });
    vi.advanceTimersByTime(1000);
  }
  expect(text()).toBe('… build on web1 › upload: 5 MB\n… build on web1 › upload: 10 MB\n');
});
