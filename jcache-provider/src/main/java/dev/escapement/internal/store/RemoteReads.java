package dev.escapement.internal.store;

import dev.escapement.EntryOptions;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.concurrent.Saturating;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.Expiry;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.serial.CanonicalKeys;
import dev.escapement.internal.tiering.KeyCodec;
import dev.escapement.internal.tiering.Observation;
import dev.escapement.internal.tiering.Tiering;
import dev.escapement.tier.TierException;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** Serves entries from their local copies or from the tier, and keeps the copies. */
final class RemoteReads {
  /** A read moves an entry's deadline in the tier only by more than this share of its lifetime. */
  private static final int SMALLEST_MOVE = 10;

  private final RemoteSettings settings;
  private final Engine engine;
  private final Tiering tiering;
  private final Envelopes envelopes;
  private final QuantizedClock clock;
  private final Expiry expiry;

  volatile Aging usualAging;

  RemoteReads(RemoteSettings settings, Engine engine, Tiering tiering, Envelopes envelopes) {
    this.settings = settings;
    this.engine = engine;
    this.tiering = tiering;
    this.envelopes = envelopes;
    clock = engine.clock();
    expiry = settings.local().expiry();

    usualAging = new Aging(settings.refreshAfter(), 0);
  }

  /** Returns the key's value. A tier that is down gives a miss. */
  @Nullable Encoded find(Object key, @Nullable Object refreshContext) {
    Object copy = tiering.isTrusted() ? engine.get(key, refreshContext) : null;
    return copy != null
        ? (Encoded) copy
        : fetch(key, refreshContext instanceof Aging.Source own ? own.aging() : usualAging);
  }

  /** Returns the key's local copy, if a read of it has nothing to do in the tier. */
  @Nullable Encoded findAtOnce(Object key) {
    Encoded copy = tiering.isTrusted() ? (Encoded) engine.getUnlessDue(key) : null;
    return copy == null || deadlineAfterAccess(copy) == copy.facts().deadline() ? copy : null;
  }

  private @Nullable Encoded fetch(Object key, Aging aging) {
    AtomicReference<@Nullable Encoded> found = new AtomicReference<>();
    try {
      tiering.fetch(
          key,
          entry -> {
            Encoded value = envelopes.open(entry);
            found.set(value);
            return value == null ? null : copyOf(key, value, aging);
          });
    } catch (TierException counted) {
      // The link has reported it.
    }
    return found.get();
  }

  /** Returns the local copy of an entry, which ends no later than that. */
  Write copyOf(Object key, Encoded value) {
    return copyOf(key, value, usualAging);
  }

  Write copyOf(Object key, Encoded value, Aging aging) {
    Encoded.Facts facts = value.facts();
    long now = clock.reference().now();
    Set<String> tags = facts.tags();
    if (!CanonicalKeys.isPlain(key)) {
      tags = new HashSet<>(tags);
      tags.add(KeyCodec.aliasOf(envelopes.keys.encode(key)));
    }
    long refreshAfter = left(Expiry.after(facts.written(), aging.refreshAfter()), now);
    long rest = left(facts.deadline(), now);
    long lifetime = Math.min(rest, settings.localExpiry());
    return new Write(
        value,
        tags,
        settings.weigher().applyAsInt(key, value),
        lifetime,
        refreshAfter,
        refreshAfter == QuantizedClock.NEVER ? null : optionsOf(facts),
        aging.keepExpired() == 0 ? 0 : Saturating.add(rest - lifetime, aging.keepExpired()));
  }

  private static long left(long deadline, long now) {
    return deadline == QuantizedClock.NEVER
        ? deadline
        : Math.max(0, Saturating.add(deadline, -now));
  }

  /** Returns the options that a refresh of the entry is to use. */
  private EntryOptions optionsOf(Encoded.Facts facts) {
    EntryOptions tagged = EntryOptions.defaults().withTags(facts.tags());
    return facts.ownLifetime()
        ? tagged.withExpiry(clock.reference().toDuration(left(facts.deadline(), facts.written())))
        : tagged;
  }

  /** Applies the expiry rules for an access. */
  void touch(Object key, Encoded value) {
    long target = deadlineAfterAccess(value);
    long deadline = value.facts().deadline();
    if (target != deadline) {
      move(key, value, tiering.wallClock().toMillis(target), target < deadline);
    }
  }

  private long deadlineAfterAccess(Encoded value) {
    long deadline = value.facts().deadline();
    if (!expiry.movesOnAccess() || value.facts().ownLifetime()) {
      return deadline;
    }
    Expiry.Custom custom = expiry.custom();
    long lifetime = custom == null ? expiry.access() : custom.onAccess();
    if (lifetime == Expiry.KEEP) {
      return deadline;
    }
    long now = custom == null ? clock.interval().start() : clock.reference().now();
    long target =
        Math.min(
            Expiry.after(now, lifetime), Expiry.after(value.facts().written(), expiry.limit()));
    boolean worthMoving =
        Saturating.add(target, -deadline) > lifetime / SMALLEST_MOVE
            || (custom != null && target < deadline);
    return worthMoving ? target : deadline;
  }

  private void move(Object key, Encoded value, long expires, boolean earlier) {
    try {
      Observation seen = tiering.observe(key);
      Encoded present = envelopes.open(seen.entry());
      if (present != null
          && Arrays.equals(present.bytes, value.bytes)
          && (earlier || present.facts().expires() < expires)) {
        tiering.touch(key, seen, expires);
      }
      tiering.dropCopy(key);
    } catch (TierException counted) {
      // The read itself has its answer.
    }
  }
}
