package dev.escapement.internal.store;

import dev.escapement.EntryOptions;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.concurrent.Saturating;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.Expiry;
import dev.escapement.internal.engine.Refresher;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.serial.CanonicalKeys;
import dev.escapement.internal.serial.KeyCodec;
import dev.escapement.internal.tiering.CacheTier;
import dev.escapement.internal.tiering.SlotReading;
import dev.escapement.tier.TierException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Serves entries from their local copies or from the tier, and keeps the copies. */
final class RemoteReads {
  /** A read moves an entry's deadline in the tier only by more than this share of its lifetime. */
  private static final int SMALLEST_MOVE = 10;

  private final RemoteSettings settings;
  private final Engine engine;
  private final CacheTier tiering;
  private final EntryEnvelopes envelopes;
  private final QuantizedClock clock;
  private final Expiry expiry;

  volatile Aging usualAging;

  RemoteReads(RemoteSettings settings, Engine engine, CacheTier tiering, EntryEnvelopes envelopes) {
    this.settings = settings;
    this.engine = engine;
    this.tiering = tiering;
    this.envelopes = envelopes;
    clock = engine.clock();
    expiry = settings.local().expiry();

    usualAging = new Aging(settings.refreshAfter(), 0);
  }

  /** Returns the key's value. A tier that is down gives a miss. */
  @Nullable EncodedValue find(Object key, @Nullable Refresher refreshContext) {
    EncodedValue copy = findCopy(key, refreshContext);
    return copy != null ? copy : fetch(List.of(key), refreshContext)[0];
  }

  @Nullable EncodedValue findCopy(Object key, @Nullable Refresher refreshContext) {
    return tiering.isTrusted() ? (EncodedValue) engine.get(key, refreshContext) : null;
  }

  /** As {@link #find}, with one fetch for all that have no copy. */
  List<@Nullable Object> findAll(List<?> keys, @Nullable Refresher refreshContext) {
    List<@Nullable Object> values = new ArrayList<>(keys.size());
    List<Object> missing = new ArrayList<>();
    for (Object key : keys) {
      EncodedValue copy = findCopy(key, refreshContext);
      values.add(copy);
      if (copy == null) {
        missing.add(key);
      }
    }
    @Nullable EncodedValue[] fetched = fetch(missing, refreshContext);
    for (int index = 0, next = 0; index < values.size(); index++) {
      if (values.get(index) == null) {
        values.set(index, fetched[next++]);
      }
    }
    return values;
  }

  /** Returns the key's local copy, if a read of it has nothing to do in the tier. */
  @Nullable EncodedValue findAtOnce(Object key) {
    EncodedValue copy = tiering.isTrusted() ? (EncodedValue) engine.getUnlessDue(key) : null;
    return copy != null
            && expiry.movesOnAccess()
            && deadlineAfterAccess(copy) != copy.facts().deadline()
        ? null
        : copy;
  }

  private @Nullable EncodedValue[] fetch(List<?> keys, @Nullable Refresher refreshContext) {
    Aging aging = refreshContext instanceof Aging.Source own ? own.aging() : usualAging;
    @Nullable EncodedValue[] found = new EncodedValue[keys.size()];
    tiering.fetch(
        keys,
        (index, entry) -> {
          EncodedValue value = envelopes.open(entry);
          found[index] = value;
          return value == null ? null : copyOf(keys.get(index), value, aging);
        });
    return found;
  }

  /** Returns the local copy of an entry, which ends no later than that. */
  Write copyOf(Object key, EncodedValue value) {
    return copyOf(key, value, usualAging);
  }

  Write copyOf(Object key, EncodedValue value, Aging aging) {
    EncodedValue.Facts facts = value.facts();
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
  private EntryOptions optionsOf(EncodedValue.Facts facts) {
    EntryOptions tagged = EntryOptions.defaults().withTags(facts.tags());
    return facts.ownLifetime()
        ? tagged.withExpiry(clock.reference().toDuration(left(facts.deadline(), facts.written())))
        : tagged;
  }

  /** Applies the expiry rules for an access. */
  void touch(Object key, EncodedValue value) {
    if (!expiry.movesOnAccess()) {
      return; // The facts lie elsewhere in memory, and most hits need not wait for them.
    }
    long target = deadlineAfterAccess(value);
    long deadline = value.facts().deadline();
    if (target != deadline) {
      move(key, value, tiering.wallClock().toMillis(target), target < deadline);
    }
  }

  private long deadlineAfterAccess(EncodedValue value) {
    long deadline = value.facts().deadline();
    if (value.facts().ownLifetime()) {
      return deadline;
    }
    Expiry.Custom custom = expiry.custom();
    long lifetime = custom == null ? expiry.access() : custom.onAccess(value, value, deadline);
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

  private void move(Object key, EncodedValue value, long expires, boolean earlier) {
    try {
      SlotReading seen = tiering.observe(key);
      EncodedValue present = envelopes.open(seen.entry());
      if (present != null
          && Arrays.equals(present.bytes, value.bytes)
          && (earlier || present.facts().expires() < expires)) {
        tiering.writes().touch(key, seen, expires);
      }
      tiering.dropCopy(key);
    } catch (TierException counted) {
      // The read itself has its answer.
    }
  }
}
