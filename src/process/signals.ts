import { constants } from 'node:os';
import type { Exit } from './machine.js';

export function signalExitCode(signal: NodeJS.Signals): number {
  return 128 + (constants.signals[signal] ?? 0);
}

export function signalExit(signal: NodeJS.Signals): Exit {
  return { exitCode: signalExitCode(signal), signal };
}

export function signalNumbered(number: number): NodeJS.Signals | undefined {
  const names = Object.keys(constants.signals) as NodeJS.Signals[];
  return names.find((name) => constants.signals[name] === number);
}
