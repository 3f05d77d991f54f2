import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import type { StepRef, TaskRef } from '../../../src/model/events.js';
import { colorsFor } from '../../../src/printers/colors.js';
import { Heartbeat } from '../../../src/printers/messages/heartbeat.js';
import { WriteQueue } from '../../../src/printers/screen/write-queue.js';
import { recordedScreen } from '../written.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const task: TaskRef = { name: 'build', service: false, output: 'quiet' };

function started() {
  const { screen, text } = recordedScreen();
  const colors = colorsFor('stderr', false);
  const heartbeat = new Heartbeat({
    root: '/',
    silent: false,
    screen,
    queue: new WriteQueue(),
    colors,
  });
  heartbeat.handle({ type: 'task-start', task });
  return { heartbeat, screen, text };
}

it('names what runs after each half minute of silence', () => {
  const { screen, text } = started();
  vi.advanceTimersByTime(40_000);
  screen.line('something');
  vi.advanceTimersByTime(29_000);
  expect(text()).toBe('… still running: build (30s)\nsomething\n');
  vi.advanceTimersByTime(2000);
  expect(text()).toMatch(/something\n… still running: build \(1m 11s\)\n$/);
});

it('keeps quiet about a service that is ready', () => {
  const { heartbeat, text } = started();
  heartbeat.handle({ type: 'service-ready', task });
  vi.advanceTimersByTime(100_000);
  expect(text()).toBe('');
});

it('keeps out of the way of a command that writes for itself', () => {
  const { screen, text } = started();
  screen.startDirectSource();
  vi.advanceTimersByTime(100_000);
  expect(text()).toBe('');
});

it("tells a transfer's progress every five seconds", () => {
  const { heartbeat, text } = started();
  const step: StepRef = {
    task: { ...task, host: 'web1' },
    name: 'upload',
    implicit: false,
    output: 'live',
    maxLines: 1,
  };
  for (let second = 0; second <= 11; second++) {
    heartbeat.handle({ type: 'progress', step, text: `${second} MB` });
    vi.advanceTimersByTime(1000);
  }
  expect(text()).toBe('… build on web1 › upload: 5 MB\n… build on web1 › upload: 10 MB\n');
});
