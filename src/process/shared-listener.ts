/** Shares one process listener among any number of commands, and removes it after the last. */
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
