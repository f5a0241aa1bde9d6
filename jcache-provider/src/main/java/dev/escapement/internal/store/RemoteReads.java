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
  private final boolean movesOnAccess;

  RemoteReads(RemoteSettings settings, Engine engine, Tiering tiering, Envelopes envelopes) {
    this.settings = settings;
    this.engine = engine;
    this.tiering = tiering;
    this.envelopes = envelopes;
    clock = engine.clock();
    expiry = settings.local().expiry();
    movesOnAccess = expiry.movesOnAccess();
  }

  /** Returns the key's value. A tier that is down gives a miss. */
  @Nullable Encoded find(Object key, @Nullable Object refreshContext) {
    Object copy = tiering.isTrusted() ? engine.get(key, refreshContext) : null;
    return copy != null ? (Encoded) copy : fetch(key);
  }

  private @Nullable Encoded fetch(Object key) {
    AtomicReference<@Nullable Encoded> found = new AtomicReference<>();
    try {
      tiering.fetch(
          key,
          entry -> {
            Encoded value = envelopes.open(entry);
            found.set(value);
            return value == null ? null : copyOf(key, value);
          });
    } catch (TierException counted) {
      // The link has reported it.
    }
    return found.get();
  }

  /** Returns the local copy of an entry, which ends no later than that. */
  Write copyOf(Object key, Encoded value) {
    Encoded.Facts facts = value.facts();
    long now = clock.reference().now();
    Set<String> tags = facts.tags();
    if (!CanonicalKeys.isPlain(key)) {
      tags = new HashSet<>(tags);
      tags.add(KeyCodec.aliasOf(envelopes.keys.encode(key)));
    }
    long refreshAfter = left(Expiry.after(facts.written(), settings.refreshAfter()), now);
    return new Write(
        value,
        tags,
        settings.weigher().applyAsInt(key, value),
        Math.min(left(facts.deadline(), now), settings.localExpiry()),
        refreshAfter,
        refreshAfter == QuantizedClock.NEVER ? null : optionsOf(facts));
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
    if (!movesOnAccess || value.facts().ownLifetime()) {
      return;
    }
    Expiry.Custom custom = expiry.custom();
    long lifetime = custom == null ? expiry.access() : custom.onAccess();
    if (lifetime == Expiry.KEEP) {
      return;
    }
    long now = custom == null ? clock.interval().start() : clock.reference().now();
    long target =
        Math.min(
            Expiry.after(now, lifetime), Expiry.after(value.facts().written(), expiry.limit()));
    long deadline = value.facts().deadline();
    if (Saturating.add(target, -deadline) > lifetime / SMALLEST_MOVE
        || (custom != null && target < deadline)) {
      move(key, value, tiering.wallClock().toMillis(target), target < deadline);
    }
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
