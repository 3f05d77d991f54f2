import { spawn } from 'node:child_process';
import { onTestFinished } from 'vitest';
import { cleanEnv, type ExtraEnv } from './environment.js';
import { Transcript } from './transcript.js';

export interface ProgramOptions {
  cwd?: string;
  env?: ExtraEnv;
  /** All of stdin. `null` leaves it open. */
  input?: string | Buffer | null;
}

export interface Ended {
  code: number | null;
  signal: NodeJS.Signals | null;
  stdout: string;
  stderr: string;
}

export type Program = ReturnType<typeof startProgram>;

/** Starts a program with no terminal, in a process group that is killed when the test ends. */
export function startProgram([file = '', ...args]: string[], options: ProgramOptions = {}) {
  const child = spawn(file, args, { cwd: options.cwd, env: cleanEnv(options.env), detached: true });
  const [stdout, stderr, both] = [new Transcript(), new Transcript(), new Transcript()];
  for (const [stream, transcript] of [
    [child.stdout, stdout],
    [child.stderr, stderr],
  ] as const) {
    stream.setEncoding('utf8').on('data', (text: string) => {
      transcript.add(text);
      both.add(text);
    });
  }
  child.stdin.on('error', () => {});
  if (options.input !== null) child.stdin.end(options.input);

  const ended = new Promise<Ended>((resolve, reject) => {
    child.on('error', reject).on('close', (code, signal) => {
      for (const transcript of [stdout, stderr, both]) transcript.end();
      resolve({ code, signal, stdout: stdout.text, stderr: stderr.text });
    });
  });
  onTestFinished(() => {
    if (child.pid && child.exitCode === null && child.signalCode === null) {
      process.kill(-child.pid, 'SIGKILL');
    }
  });
  return {
    child,
    ended,
    stdout,
    stderr,
    /** Waits for text on either stream. */
    waitFor: (wanted: string | RegExp) => both.waitFor(wanted),
    kill: (signal: NodeJS.Signals) => child.kill(signal),
  };
}
