/** No key can vouch for this run of a task. The message goes on from "it is not cached: ". */
export class NotCacheable extends Error {
  override readonly name = 'NotCacheable';
}
