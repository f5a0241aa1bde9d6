package dev.escapement.internal.audit;

import dev.escapement.internal.copy.ValueContents;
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

  /** It has the fingerprint of what the audit loaded when it dropped the key's last value. */
  private record Note(
      int key,
      WeakReference<@Nullable Object> value,
      long fingerprint,
      String method,
      List<Integer> arguments,
      @Nullable String tenant,
      @Nullable Long loadedByAudit) {}

  private final AtomicReferenceArray<@Nullable Note> notes = new AtomicReferenceArray<>(SLOTS);

  private static int slotOf(int hash) {
    return (hash ^ (hash >>> 16)) & (SLOTS - 1);
  }

  private @Nullable Note noteOf(Object key) {
    Note note = notes.get(slotOf(key.hashCode()));
    return note != null && note.key == key.hashCode() ? note : null;
  }

  /** Notes a value that a caller has loaded, or that has passed a check. */
  void add(
      Object key,
      @Nullable Object value,
      String method,
      List<Integer> arguments,
      @Nullable String tenant) {
    Note last = noteOf(key);
    long fingerprint = ValueContents.fingerprint(value);
    Long audited = last == null ? null : last.loadedByAudit;
    notes.set(
        slotOf(key.hashCode()),
        new Note(
            key.hashCode(),
            new WeakReference<>(value),
            fingerprint,
            method,
            arguments,
            tenant,
            audited == null || audited == fingerprint ? null : audited));
  }

  /** Notes what the audit has loaded for a key whose value it drops. */
  void dropped(Object key, @Nullable Object loaded) {
    notes.set(
        slotOf(key.hashCode()),
        new Note(
            key.hashCode(),
            new WeakReference<>(null),
            0,
            "",
            List.of(),
            null,
            ValueContents.fingerprint(loaded)));
  }

  /** Returns why a cached value is not what a caller's load gives, or null if no note tells. */
  @SuppressWarnings("ReferenceEquality") // Only the very object that was loaded is shared.
  @Nullable Verdict explain(
      Object key,
      @Nullable Object cached,
      @Nullable Object loaded,
      Reload reload,
      @Nullable String tenant) {
    Note note = noteOf(key);
    if (note == null) {
      return null;
    }
    if (note.fingerprint != ValueContents.fingerprint(cached)) {
      return cached != null && note.value.get() == cached ? Verdict.CHANGED_BY_CALLER : null;
    }
    if (!Objects.equals(note.tenant, tenant)) {
      return Verdict.KEY_LACKS_TENANT;
    }
    if (note.method.equals(reload.name()) && !note.arguments.equals(reload.arguments())) {
      return Verdict.KEY_LACKS_ARGUMENT;
    }
    // The audit got the same before and after a caller got something else, so it lacks a context.
    return Objects.equals(note.loadedByAudit, ValueContents.fingerprint(loaded))
        ? Verdict.KEY_LACKS_TENANT
        : null;
  }
}
