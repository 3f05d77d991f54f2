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
import { ArtifactServer, ServerFailure, type ServerSettings } from './artifact-server.js';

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

type Trouble = 'entry' | 'upload' | 'busy' | 'stopped';

/** Each kind of trouble with the shared cache causes one warning, and none fails the build. */
export class SharedCache {
  readonly #server: ArtifactServer;
  readonly #stopped = new AbortController();
  readonly #lanes = Array.from({ length: UPLOADS_AT_ONCE }, () => Promise.resolve());
  readonly #warnedOf = new Set<Trouble>();
  #mayUpload: boolean;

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
        'entry',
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
        this.#warn('entry', `${taskName} was not shared: its entry ${error.message}.`);
      } else if (error instanceof ServerFailure && !['busy', 'unreachable'].includes(error.kind)) {
        this.#noteFailedUpload(taskName, entry?.size ?? 0, error);
      } else {
        this.#giveUp(error);
      }
    } finally {
      entry?.close();
    }
  }

  /** Downloads go on, since a read-only token or a slow uplink still gives hits. */
  #noteFailedUpload(taskName: string, size: number, { kind, message }: ServerFailure): void {
    // Some servers hang up on a large upload without an answer. Smaller entries may still fit.
    this.#mayUpload &&= kind === 'too-large' || kind === 'cut-off';
    const upload = `${taskName} (${formatSize(size)})`;
    const hint = kind === 'cut-off' ? ' The entry may be too large for it.' : '';
    const place = this.#server.place;
    this.#warn('upload', `The shared cache${place} did not take ${upload}: ${message}.${hint}`);
  }

  /** Signing the manifest covers the key and all hashes. Without a signing key this gives zeros. */
  #signatureOf({ manifestHash }: Entry): Buffer {
    const { signingKey } = this.settings;
    if (!signingKey) return Buffer.alloc(HASH_BYTES);
    return createHmac('sha256', signingKey).update(manifestHash, 'hex').digest();
  }

  /** A busy server is asked again after its pause. Any other failure lasts for the whole run. */
  #giveUp(error: unknown): false {
    const cause = `${this.#server.place}: ${messageOf(error)}.`;
    if (error instanceof ServerFailure && error.kind === 'busy') {
      this.#warn('busy', `Going on for now without the shared cache${cause}`);
    } else {
      this.#warn('stopped', `Going on without the shared cache${cause}`);
      this.#stopped.abort();
    }
    return false;
  }

  #warn(trouble: Trouble, message: string): void {
    if (this.#stopped.signal.aborted || this.#warnedOf.has(trouble)) return;
    this.#warnedOf.add(trouble);
    const { token } = this.settings;
    this.notice('warning', token ? message.replaceAll(token, '***') : message);
  }
}
