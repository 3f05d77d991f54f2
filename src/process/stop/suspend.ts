import { platform } from '../platform/index.js';

interface Suspendable {
  suspend(): void;
  resume(): void;
}

const listeners = new Set<Suspendable>();

/** Calls the listener on Ctrl-Z and `fg`, until the returned function is called. */
export function onSuspend(listener: Suspendable): () => void {
  if (listeners.size === 0 && platform.hasJobControl) process.on('SIGTSTP', suspendAll);
  listeners.add(listener);
  return () => {
    listeners.delete(listener);
    if (listeners.size === 0) process.off('SIGTSTP', suspendAll);
  };
}

function suspendAll(): void {
  const suspended = [...listeners];
  for (const listener of suspended) listener.suspend();
  process.off('SIGTSTP', suspendAll);
  // This returns only once the process is continued. SIGTSTP would just wake another listener.
  process.kill(process.pid, process.listenerCount('SIGTSTP') > 0 ? 'SIGSTOP' : 'SIGTSTP');
  process.on('SIGTSTP', suspendAll);
  for (const listener of suspended) listener.resume();
}
