import { createHmac, timingSafeEqual } from 'node:crypto';
import { closeSync, openSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { temporaryName } from '../../files/atomic-write.js';
import type { CacheOptions } from '../../model/cache.js';
import { messageOf } from '../../model/errors.js';
import { formatSize } from '../../model/text/words.js';
import { checkShareable } from '../entry/check-entry.js';
import { BadEntry, HASH_BYTES } from '../entry/entry-format.js';
import { Entry } from '../entry/entry.js';
import { Pace } from '../snapshot/pace.js';
import type { Patterns } from '../globs/patterns.js';
import { entryFile, type Store } from '../entry/store.js';
import { ArtifactServer, Refusal } from './artifact-server.js';
import type { SharedSettings } from './settings.js';

/** One entry on its way to or from the server. */
export interface Parcel {
  key: string;
  /** The task's. */
  name: string;
  store: Store;
  outputs: Patterns;
}

const UPLOADS_AT_ONCE = 4;

/** Whatever goes wrong here costs one warning, and never the build. */
export class SharedCache {
  readonly #server: ArtifactServer;
  readonly #stopped = new AbortController();
  readonly #lanes = Array.from({ length: UPLOADS_AT_ONCE }, () => Promise.resolve());
  #mayUpload: boolean;
  #hasWarned = false;

  constructor(
    private readonly settings: SharedSettings,
    private readonly notice: CacheOptions['notice'],
    patienceMs?: number,
  ) {
    this.#server = new ArtifactServer(settings, patienceMs);
    this.#mayUpload = !settings.readOnly;
  }

  async has(key: string): Promise<boolean> {
    if (this.#stopped.signal.aborted) return false;
    return this.#server
      .has(key, this.#stopped.signal)
      .catch((error: unknown) => this.#giveUp(error));
  }

  /** Says whether the entry is now in the store. Throws only when `signal` is aborted. */
  async download(parcel: Parcel, signal: AbortSignal): Promise<boolean> {
    if (this.#stopped.signal.aborted) return false;
    let draft: string | undefined;
    try {
      const file = parcel.store.prepare(parcel.key);
      draft = temporaryName(file);
      if (!(await this.#receive(parcel, draft, AbortSignal.any([signal, this.#stopped.signal]))))
        return false;
      await this.#admit(parcel, draft, signal);
      renameSync(draft, file);
      return true;
    } catch (error) {
      signal.throwIfAborted();
      if (!(error instanceof BadEntry)) return this.#giveUp(error);
      this.#warn(`The shared cache's entry for ${parcel.name} ${error.message}, and was not used.`);
      return false;
    } finally {
      if (draft) rmSync(draft, { force: true });
    }
  }

  /** Returns at once. */
  upload(parcel: Parcel): void {
    const lane = this.#lanes.shift() ?? Promise.resolve();
    this.#lanes.push(lane.then(() => this.#send(parcel)));
  }

  async close(signal: AbortSignal): Promise<void> {
    const stop = () => this.#stopped.abort();
    if (signal.aborted) stop();
    signal.addEventListener('abort', stop);
    await Promise.all(this.#lanes);
    signal.removeEventListener('abort', stop);
  }

  async #receive({ key, store }: Parcel, draft: string, signal: AbortSignal): Promise<boolean> {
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

  async #admit({ key, outputs, store }: Parcel, draft: string, signal: AbortSignal) {
    const entry = Entry.open(draft, key);
    if (!entry) throw new BadEntry('was cleared away');
    try {
      if (this.settings.signingKey && !timingSafeEqual(entry.signature, this.#signatureOf(entry))) {
        throw new BadEntry('is not signed with TASKRUNNER_CACHE_SIGNING_KEY');
      }
      checkShareable(entry.manifest.outputs, outputs, store.maxBytes);
      await entry.check('log', new Pace(signal));
      await entry.check('files', new Pace(signal));
    } finally {
      entry.close();
    }
  }

  async #send({ key, name, store, outputs }: Parcel): Promise<void> {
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
        this.#warn(`${name} was not shared: its entry ${error.message}.`);
      } else if (error instanceof Refusal) {
        // A token that may only read still gives hits, and smaller entries may yet fit.
        this.#mayUpload &&= error.status === 413;
        this.#warn(`The shared cache${this.#server.place} did not take ${name}: ${error.message}.`);
      } else {
        this.#giveUp(error);
      }
    } finally {
      entry?.close();
    }
  }

  /** The manifest holds the key and the hashes of all else. Without a signing key, zeros. */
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
