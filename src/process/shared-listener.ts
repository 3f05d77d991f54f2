/** Lets any number of commands hear a signal or an event through one listener, which is there only for them. */
export function sharedListener(
  event: NodeJS.Signals | 'beforeExit',
): (listener: () => void) => () => void {
  const listeners = new Set<() => void>();
  const tellAll = () => [...listeners].forEach((listener) => listener());
  return (listener) => {
    if (listeners.size === 0) process.on(event, tellAll);
    listeners.add(listener);
    return () => {
      listeners.delete(listener);
      if (listeners.size === 0) process.off(event, tellAll);
    };
  };
}
