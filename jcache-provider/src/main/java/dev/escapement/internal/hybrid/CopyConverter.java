package dev.escapement.internal.hybrid;

import dev.escapement.EntryOptions;
import dev.escapement.Tagged;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.clock.ReferenceClock;
import dev.escapement.hybrid.HybridEntry;
import dev.escapement.internal.concurrent.Saturating;
import dev.escapement.internal.engine.Expiry;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.tiering.NewEntry;
import dev.escapement.internal.tiering.StoredEntry;
import dev.escapement.internal.tiering.TroubleCounter;
import dev.escapement.internal.tiering.WallClock;
import java.lang.reflect.Type;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.Instant;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Converts between callers' values, local copies and the tier's payloads. */
final class CopyConverter {
  /** What {@link #valueOf} gives for a copy that the caller cannot use. */
  static final Object MISS = new Object();

  /**
   * A value that is ready for both tiers.
   *
   * @param size the serialized length or an estimate of it, or 0 if the value is not measured
   */
  record Prepared(LocalCopy copy, Supplier<NewEntry> draft, int size, boolean hasLifetime) {}

  private final HybridSettings settings;
  private final ReferenceClock reference;
  private final WallClock wall;
  private final ValueForms forms;

  CopyConverter(HybridSettings settings, ReferenceClock reference, TroubleCounter rejected) {
    this.settings = settings;
    this.reference = reference;
    this.wall = new WallClock(reference);
    this.forms = new ValueForms(settings, rejected);
  }

  Prepared prepare(KeyRequest request, @Nullable Object value, Duration expiry, Set<String> tags) {
    Set<String> all =
        value instanceof Tagged tagged ? request.union(tags, tagged.cacheTags()) : tags;
    ValueForms.Form form = forms.of(request, value);
    long lifetime = reference.toUnits(expiry);
    if (lifetime != QuantizedClock.NEVER) {
      lifetime -= (long) (lifetime * request.jitter() * ThreadLocalRandom.current().nextDouble());
    }
    long now = reference.now();
    long expires = Expiry.after(now, lifetime);
    return new Prepared(
        copy(request, form, all, now, expires),
        () -> new NewEntry(form.bytes(), all, wall.toMillis(expires), request.compresses()),
        form.size(),
        lifetime > 0);
  }

  /** Returns null if the value is small enough to be cached. */
  @Nullable String complaintOfSize(KeyRequest request, Prepared prepared) {
    int limit = settings.tierSettings().maximumValueBytes();
    return prepared.size <= limit
        ? null
        : "key "
            + request.key
            + " is not cached, since its "
            + prepared.size
            + " bytes pass maximumPayloadBytes, "
            + limit;
  }

  private LocalCopy copy(
      KeyRequest request, ValueForms.Form form, Set<String> tags, long created, long expires) {
    long freshUntil =
        Math.min(
            expires,
            Expiry.after(reference.now(), request.units(EntryOptions::localExpiry, reference)));
    return new LocalCopy(
        request.type,
        form.frozen(),
        form.frozen() == null ? form.bytes() : null,
        tags,
        expires,
        freshUntil,
        Expiry.after(created, request.units(EntryOptions::refreshAfter, reference)));
  }

  /** A payload's value, and the copy that goes with it. */
  record Fetched(LocalCopy copy, @Nullable Object value) {}

  /** Returns null for a payload that cannot be read as the wanted type. */
  @Nullable Fetched fetched(KeyRequest request, StoredEntry entry) {
    ByteBuffer bytes = entry.value();
    Object value = bytes == null ? null : forms.deserialize(request.key, request.type, bytes);
    if (value == MISS) {
      return null;
    }

    long created =
        request.units(EntryOptions::refreshAfter, reference) == QuantizedClock.NEVER
            ? 0
            : wall.toOffset(entry.created());
    return new Fetched(
        copy(
            request,
            ValueForms.ofFetched(value, bytes),
            entry.tags(),
            created,
            wall.deadlineOf(entry)),
        value);
  }

  /** Returns the caller's own value, or {@link #MISS}. */
  @Nullable Object valueOf(LocalCopy copy, String key, Type type) {
    return forms.valueOf(copy, key, type);
  }

  /** Returns what the engine is to store, which outlasts the copy's freshness by its stale time. */
  Write write(KeyRequest request, LocalCopy copy) {
    long keptUntil = Expiry.after(copy.freshUntil, reference.toUnits(request.staleFallback()));
    long lifetime =
        keptUntil == QuantizedClock.NEVER
            ? keptUntil
            : Math.max(0, Saturating.add(keptUntil, -reference.now()));
    return new Write(copy, copy.tags, 1, lifetime, QuantizedClock.NEVER, null, 0);
  }

  <T> HybridEntry<T> entry(LocalCopy copy, @Nullable T value) {
    return new View<>(value, copy.tags, instant(copy.expires), instant(copy.freshUntil));
  }

  private Instant instant(long offset) {
    return offset == QuantizedClock.NEVER ? Instant.MAX : reference.toInstant(offset);
  }

  private record View<T>(@Nullable T value, Set<String> tags, Instant expiry, Instant localExpiry)
      implements HybridEntry<T> {}
}
