import { createHmac, timingSafeEqual } from 'node:crypto';
import { closeSync, openSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { temporaryName } from '../../files/atomic-write.js';
import type { CacheOptions } from '../../model/cache.js';
import { messageOf } from '../../model/errors.js';
import { formatSize } from '../../model/text/words.js';
import { checkShareable } from '../entry/check-entry.js';
import { BadEntry, HASH_BYTES } from '../entry/entry-format.js';
import { Entry } from '../entry/entry.js';
import { TimeSlice } from '../snapshot/time-slice.js';
import type { Patterns } from '../globs/patterns.js';
import { entryFile, type Store } from '../entry/store.js';
import { ArtifactServer, ServerRefusal, type ServerSettings } from './artifact-server.js';

interface SharedSettings extends ServerSettings {
  signingKey: string | undefined;
  readOnly: boolean;
}

/** Identifies an entry to upload or download. */
export interface SharedEntry {
  key: string;
  taskName: string;
  store: Store;
  outputs: Patterns;
}

const UPLOADS_AT_ONCE = 4;

/** A failure of the shared cache causes one warning, and never fails the build. */
export class SharedCache {
  readonly #server: ArtifactServer;
  readonly #stopped = new AbortController();
  readonly #lanes = Array.from({ length: UPLOADS_AT_ONCE }, () => Promise.resolve());
  #mayUpload: boolean;
  #hasWarned = false;

  constructor(
    private readonly settings: SharedSettings,
    private readonly notice: CacheOptions['notice'],
  ) {
    this.#server = new ArtifactServer(settings);
    this.#mayUpload = !settings.readOnly;
  }

  async has(key: string): Promise<boolean> {
    if (this.#stopped.signal.aborted) return false;
    return this.#server
      .has(key, this.#stopped.signal)
      .catch((error: unknown) => this.#giveUp(error));
  }

  /** Says whether the entry is now in the store. It throws only when `signal` is aborted. */
  async download(shared: SharedEntry, signal: AbortSignal): Promise<boolean> {
    if (this.#stopped.signal.aborted) return false;
    let draft: string | undefined;
    try {
      const file = shared.store.prepare(shared.key);
      draft = temporaryName(file);
      if (!(await this.#receive(shared, draft, AbortSignal.any([signal, this.#stopped.signal]))))
        return false;
      await this.#verify(shared, draft, signal);
      renameSync(draft, file);
      return true;
    } catch (error) {
      signal.throwIfAborted();
      if (!(error instanceof BadEntry)) return this.#giveUp(error);
      this.#warn(
        `The shared cache's entry for ${shared.taskName} ${error.message}, and was not used.`,
      );
      return false;
    } finally {
      if (draft) rmSync(draft, { force: true });
    }
  }

  /** Queues the upload. `close` waits for it. */
  upload(shared: SharedEntry): void {
    const lane = this.#lanes.shift() ?? Promise.resolve();
    this.#lanes.push(lane.then(() => this.#send(shared)));
  }

  async close(signal: AbortSignal): Promise<void> {
    const stop = () => this.#stopped.abort();
    if (signal.aborted) stop();
    signal.addEventListener('abort', stop);
    await Promise.all(this.#lanes);
    signal.removeEventListener('abort', stop);
  }

  async #receive(
    { key, store }: SharedEntry,
    draft: string,
    signal: AbortSignal,
  ): Promise<boolean> {
    const fd = openSync(draft, 'wx');
    let bytes = 0;
    try {
      return await this.#server.get(key, signal, (chunk) => {
        if ((bytes += chunk.length) > store.maxBytes) {
          throw new BadEntry(`is larger than cache.maxSize, ${formatSize(store.maxBytes)}`);
        }
        writeFileSync(fd, chunk);
      });
    } finally {
      closeSync(fd);
    }
  }

  async #verify({ key, outputs, store }: SharedEntry, draft: string, signal: AbortSignal) {
    const entry = Entry.open(draft, key);
    if (!entry) throw new BadEntry('was cleared away');
    try {
      if (this.settings.signingKey && !timingSafeEqual(entry.signature, this.#signatureOf(entry))) {
        throw new BadEntry('is not signed with TASKRUNNER_CACHE_SIGNING_KEY');
      }
      checkShareable(entry.manifest.outputs, outputs, store.maxBytes);
      await entry.check('log', new TimeSlice(signal));
      await entry.check('files', new TimeSlice(signal));
    } finally {
      entry.close();
    }
  }

  async #send({ key, taskName, store, outputs }: SharedEntry): Promise<void> {
    if (!this.#mayUpload || this.#stopped.signal.aborted) return;
    let entry: Entry | undefined;
    try {
      const opened = (entry = Entry.open(entryFile(store.folder, key), key));
      if (!opened) return;
      checkShareable(opened.manifest.outputs, outputs, store.maxBytes);
      const signature = this.#signatureOf(opened);
      const chunks = function* () {
        yield* opened.range(0, opened.size - HASH_BYTES);
        yield signature;
      };
      const artifact = { chunks, size: opened.size, tag: signature.toString('base64') };
      await this.#server.put(key, artifact, this.#stopped.signal);
    } catch (error) {
      if (error instanceof BadEntry) {
        this.#warn(`${taskName} was not shared: its entry ${error.message}.`);
      } else if (error instanceof ServerRefusal) {
        // A read-only token still gives hits, and after a 413 smaller entries may still fit.
        this.#mayUpload &&= error.status === 413;
        this.#warn(`The shared cache${this.#server.place} refused ${taskName}: ${error.message}.`);
      } else {
        this.#giveUp(error);
      }
    } finally {
      entry?.close();
    }
  }

  /** Signing the manifest covers the key and all hashes. Without a signing key this gives zeros. */
  #signatureOf({ manifestHash }: Entry): Buffer {
    const { signingKey } = this.settings;
    if (!signingKey) return Buffer.alloc(HASH_BYTES);
    return createHmac('sha256', signingKey).update(manifestHash, 'hex').digest();
  }

  #giveUp(error: unknown): false {
    if (!this.#stopped.signal.aborted) {
      this.#warn(`Going on without the shared cache${this.#server.place}: ${messageOf(error)}.`);
    }
    this.#stopped.abort();
    return false;
  }

  #warn(message: string): void {
    if (this.#hasWarned) return;
    this.#hasWarned = true;
    const { token } = this.settings;
    this.notice('warning', token ? message.replaceAll(token, '***') : message);
  }
}
