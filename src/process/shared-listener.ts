/** Lets any number of commands hear a signal through one listener, which is there only for them. */
export function sharedListener(signal: NodeJS.Signals): (listener: () => void) => () => void {
  const listeners = new Set<() => void>();
  const tellAll = () => [...listeners].forEach((listener) => listener());
  return (listener) => {
    if (listeners.size === 0) process.on(signal, tellAll);
    listeners.add(listener);
    return () => {
      listeners.delete(listener);
      if (listeners.size === 0) process.off(signal, tellAll);
    };
  };
}
