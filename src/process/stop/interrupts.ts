import { guard } from './guard.js';
import { killLiveTrees } from './live-trees.js';
import { platform } from '../platform/index.js';
import { signalExitCode } from '../signals.js';
import { hasTerminal, restoreTerminal } from '../terminal/terminal-state.js';
import { now } from '../time.js';

/** npm and `timeout` pass on a signal that we have had already. */
const ECHO_MS = 500;
/** An interactive command that ends this soon after Ctrl-C was ended by it. */
const REACTION_MS = 1000;

export interface InterruptListener {
  interrupted(signal: NodeJS.Signals): void;
  /** This is called after a second interrupt, once every tree has been killed. */
  forced?(): void;
  /** The listener decides how the program goes on. A run does that, but a lone command doesn't. */
  decides?: boolean;
}

interface Interrupt {
  signal: NodeJS.Signals;
  at: number;
  cameToGroup: Promise<boolean>;
  /** Nobody handles the signal, so it ends the program once the commands are stopped. */
  fatal: boolean;
}

const listeners = new Set<InterruptListener>();
let listening = false;
let current: Interrupt | undefined;
let interactive: { ctrlC?: Interrupt } | undefined;

/** Listens for signals until the returned function is called. */
export function onInterrupt(listener: InterruptListener): () => void {
  if (!listening)
    for (const signal of platform.interruptSignals) process.prependListener(signal, received);
  listening = true;
  listeners.add(listener);
  if (current?.fatal) queueMicrotask(() => current && listener.interrupted(current.signal));
  return () => {
    listeners.delete(listener);
    if (listeners.size > 0) return;
    if (current?.fatal) dieBySignal(current.signal);
    // A signal that is on its way through the event loop would be lost with its listener.
    void signalsHandled().then(stopListening);
  };
}

/** Tells whether the program is about to end by a signal, so that its code must not go on. */
export function isDying(): boolean {
  return current?.fatal === true;
}

/** Settles once every signal that this process has had so far has been handled. */
export function signalsHandled(): Promise<void> {
  return new Promise((resolve) => setImmediate(() => setImmediate(resolve)));
}

/**
 * Call this as a command starts. The returned function tells whether a signal came to our whole
 * group after that, in which case the command needs no copy from us.
 */
export function witnessGroupSignals(): (signal: NodeJS.Signals) => Promise<boolean> {
  const wasThere = current === undefined;
  return async (signal) => wasThere && current?.signal === signal && current.cameToGroup;
}

/**
 * Leaves Ctrl-C to a command such as a REPL, as a shell does. The returned function takes its exit
 * code, and makes the interrupt ours after all if the command did not survive it.
 */
export function leaveCtrlCToCommand(): (exitCode: number) => void {
  const own: typeof interactive = hasTerminal() ? (interactive = {}) : {};
  return (exitCode) => {
    interactive = undefined;
    const { ctrlC } = own;
    if (!ctrlC || current) return;
    const diedOfIt = exitCode === signalExitCode('SIGINT');
    if (diedOfIt || now() - ctrlC.at < REACTION_MS) begin(ctrlC);
  };
}

/** Ends this process so that its parent sees the signal: a shell script then stops too. */
export function dieBySignal(signal: NodeJS.Signals): never {
  restoreTerminal();
  process.once('exit', () => {
    process.removeAllListeners(signal);
    // SIGQUIT would dump core.
    if (platform.hasJobControl && signal !== 'SIGQUIT') process.kill(process.pid, signal);
  });
  process.exit(signalExitCode(signal));
}

function received(signal: NodeJS.Signals): void {
  const decided = process.listenerCount(signal) > 1 || [...listeners].some((one) => one.decides);
  const cameToGroup = guard.groupWasSignalled();
  const interrupt = { signal, at: now(), cameToGroup, fatal: !decided };
  if (current) {
    void judgeRepeat(current, interrupt);
  } else if (interactive && signal === 'SIGINT') {
    const earlier = interactive.ctrlC;
    interactive.ctrlC = interrupt;
    void cameToGroup.then((typed) => {
      const isEcho = earlier && interrupt.at - earlier.at < ECHO_MS;
      if (!typed && !isEcho && !current) begin(interrupt);
    });
  } else {
    begin(interrupt);
  }
}

function begin(interrupt: Interrupt): void {
  current = interrupt;
  if (listeners.size === 0 && interrupt.fatal) dieBySignal(interrupt.signal);
  // An outer runner must see us at work even if no command has run yet.
  guard.start();
  for (const listener of [...listeners]) listener.interrupted(interrupt.signal);
}

async function judgeRepeat(first: Interrupt, repeat: Interrupt): Promise<void> {
  // A closing terminal sends several SIGHUPs, which are not a user's request to force the exit.
  if (repeat.signal === 'SIGHUP') return;
  const typedTwice =
    repeat.signal === 'SIGINT' && (await first.cameToGroup) && (await repeat.cameToGroup);
  if (!typedTwice && repeat.at - first.at < ECHO_MS) return;
  killLiveTrees();
  for (const listener of [...listeners]) listener.forced?.();
}

function stopListening(): void {
  if (listeners.size > 0) return;
  for (const signal of platform.interruptSignals) process.off(signal, received);
  listening = false;
  current = undefined;
}
