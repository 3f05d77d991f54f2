/** An observer is told when the terminal is taken or released. Taking waits for its promise. */
type Observer = (taken: boolean) => void | Promise<void>;

const observers = new Set<Observer>();
let queue: Promise<unknown> = Promise.resolve();

export function observeTerminal(observer: Observer): () => void {
  observers.add(observer);
  return () => observers.delete(observer);
}

/** Runs `work` as the terminal's only owner, once those who asked earlier are done. */
export function withTerminal<Result>(work: () => Promise<Result>): Promise<Result> {
  const turn = queue.then(async () => {
    await tell(true);
    try {
      return await work();
    } finally {
      void tell(false);
    }
  });
  queue = turn.catch(() => {});
  return turn;
}

function tell(taken: boolean): Promise<unknown> {
  return Promise.all([...observers].map(async (observer) => observer(taken)));
}
