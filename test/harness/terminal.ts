import { closeSync, constants, openSync } from 'node:fs';
import xterm from '@xterm/headless';
import { expect, onTestFinished } from 'vitest';
import { cleanEnv, type ExtraEnv } from './environment.js';
import { Transcript } from './transcript.js';

export const KEYS = {
  ctrlC: '\x03',
  ctrlD: '\x04',
  ctrlZ: '\x1a',
  enter: '\r',
  up: '\x1b[A',
  down: '\x1b[B',
};

export interface TerminalOptions {
  cwd?: string;
  env?: ExtraEnv;
  columns?: number;
  rows?: number;
}

export type Terminal = Awaited<ReturnType<typeof startInTerminal>>;

/** Starts a program under a real pseudo-terminal, with an emulator that keeps its screen. */
export async function startInTerminal(argv: string[], options: TerminalOptions = {}) {
  const { cwd, columns: cols = 100, rows = 30 } = options;
  const [file = '', ...args] = argv;
  const env = cleanEnv({ TERM: 'xterm-256color', ...options.env });
  const pty = (await import('node-pty')).spawn(file, args, { cwd, env, cols, rows });
  // While the other side is held open, the end of the output is not dropped.
  const { ptsName } = pty as unknown as { ptsName: string };
  const held = openSync(ptsName, constants.O_RDWR | constants.O_NOCTTY);
  const emulator = new xterm.Terminal({ cols, rows, scrollback: 10_000, allowProposedApi: true });
  const raw = new Transcript();
  pty.onData((text) => {
    raw.add(text);
    emulator.write(text);
  });
  emulator.onData((answer) => pty.write(answer));

  let running = true;
  const ended = new Promise<{ code: number; signal: number }>((resolve) => {
    pty.onExit(({ exitCode, signal = 0 }) => {
      running = false;
      closeSync(held);
      raw.end();
      resolve({ code: exitCode, signal });
    });
  });
  onTestFinished(() => {
    if (running) pty.kill('SIGKILL');
  });

  /** What a person sees, with what has scrolled away. */
  const screen = async () => {
    await new Promise<void>((resolve) => emulator.write('', resolve));
    const { active } = emulator.buffer;
    const lines = Array.from({ length: active.length }, (_, row) => active.getLine(row));
    return lines
      .map((line) => line?.translateToString(true))
      .join('\n')
      .trimEnd();
  };
  return {
    pty,
    ended,
    raw,
    screen,
    type: (text: string) => pty.write(text),
    /** Waits for text among the bytes written, escape codes and all. */
    waitFor: (wanted: string | RegExp) => raw.waitFor(wanted),
    waitForScreen: (wanted: string | RegExp) => expect.poll(screen).toMatch(wanted),
    resize(newColumns: number, newRows: number) {
      emulator.resize(newColumns, newRows);
      pty.resize(newColumns, newRows);
    },
  };
}
