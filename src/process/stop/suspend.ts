import { platform } from '../platform/index.js';

export interface Suspendable {
  suspend(): void;
  resume(): void;
}

const parties = new Set<Suspendable>();

/** Calls the listener on Ctrl-Z and `fg`, until the returned function is called. */
export function onSuspend(party: Suspendable): () => void {
  if (parties.size === 0 && platform.hasJobControl) process.on('SIGTSTP', suspendAll);
  parties.add(party);
  return () => {
    parties.delete(party);
    if (parties.size === 0) process.off('SIGTSTP', suspendAll);
  };
}

function suspendAll(): void {
  const suspended = [...parties];
  for (const party of suspended) party.suspend();
  process.off('SIGTSTP', suspendAll);
  // This returns only once the process is continued. SIGTSTP would just wake another listener.
  process.kill(process.pid, process.listenerCount('SIGTSTP') > 0 ? 'SIGSTOP' : 'SIGTSTP');
  process.on('SIGTSTP', suspendAll);
  for (const party of suspended) party.resume();
}
