package dev.escapement.internal.audit;

import dev.escapement.internal.copy.Contents;
import java.lang.ref.WeakReference;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/**
 * Remembers who has loaded recent values and what those looked like, to explain a difference. It
 * holds hashes alone. A note may be lost to another key, which only makes the explanation vaguer.
 */
final class LoadNotes {
  private static final int SLOTS = 4096;

  private record Note(
      int key,
      WeakReference<@Nullable Object> value,
      long fingerprint,
      String method,
      List<Integer> arguments,
      @Nullable String tenant) {}

  private final AtomicReferenceArray<@Nullable Note> notes = new AtomicReferenceArray<>(SLOTS);

  private static int slotOf(int hash) {
    return (hash ^ (hash >>> 16)) & (SLOTS - 1);
  }

  void add(
      Object key,
      @Nullable Object value,
      String method,
      List<Integer> arguments,
      @Nullable String tenant) {
    int hash = key.hashCode();
    notes.set(
        slotOf(hash),
        new Note(
            hash,
            new WeakReference<>(value),
            Contents.fingerprint(value),
            method,
            arguments,
            tenant));
  }

  /** Returns why a cached value is not what a caller's load gives, or null if no note tells. */
  @SuppressWarnings("ReferenceEquality") // Only the very object that was loaded is shared.
  @Nullable Verdict explain(
      Object key, @Nullable Object cached, Reload reload, @Nullable String tenant) {
    Note note = notes.get(slotOf(key.hashCode()));
    if (note == null || note.key != key.hashCode()) {
      return null;
    }
    if (note.fingerprint != Contents.fingerprint(cached)) {
      return cached != null && note.value.get() == cached ? Verdict.CHANGED_BY_CALLER : null;
    }
    if (!Objects.equals(note.tenant, tenant)) {
      return Verdict.KEY_LACKS_TENANT;
    }
    return note.method.equals(reload.name()) && !note.arguments.equals(reload.arguments())
        ? Verdict.KEY_LACKS_ARGUMENT
        : null;
  }
}
