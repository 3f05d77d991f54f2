export interface Deferred<Value = void> {
  promise: Promise<Value>;
  resolve: (value: Value) => void;
}

/** This stands in for `Promise.withResolvers`, which Node.js 20 lacks. */
export function deferred<Value = void>(): Deferred<Value> {
  let resolve: (value: Value) => void = () => {};
  const promise = new Promise<Value>((settle) => (resolve = settle));
  return { promise, resolve };
}
