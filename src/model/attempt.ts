/** What `work` gives, or `undefined` if it throws: for a look whose failure is an answer too. */
export function attempt<Value>(work: () => Value): Value | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
