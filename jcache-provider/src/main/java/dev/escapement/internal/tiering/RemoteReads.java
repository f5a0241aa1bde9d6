package dev.escapement.internal.tiering;

import static java.util.Objects.requireNonNull;

import dev.escapement.EntryOptions;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.concurrent.Saturating;
import dev.escapement.internal.engine.CacheCounters;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.Expiry;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.entry.ByteCodec;
import dev.escapement.internal.entry.Codec;
import dev.escapement.internal.entry.EncodedValue;
import dev.escapement.internal.entry.EntryConverter;
import dev.escapement.internal.entry.EntryRules;
import dev.escapement.internal.serial.KeyCodec;
import dev.escapement.tier.TierException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads entries from the tier, makes their local copies, and moves their deadlines on access. */
final class RemoteReads {
  /** A read moves an entry's deadline in the tier only by more than this share of its lifetime. */
  private static final int SMALLEST_MOVE = 10;

  final EntryConverter<?, ?> entries;
  final Expiry expiry;
  private final Engine engine;
  private final CacheTier tiering;
  private final QuantizedClock clock;
  private final long localExpiry;

  RemoteReads(
      Engine engine,
      CacheTier tiering,
      EntryConverter<?, ?> entries,
      Expiry expiry,
      Duration localExpiry) {
    this.engine = engine;
    this.tiering = tiering;
    this.entries = entries;
    this.expiry = expiry;
    clock = engine.clock();
    this.localExpiry = clock.reference().toUnits(localExpiry);
  }

  /** Returns the key's copy, or else fetches it, for a call without options. */
  @Nullable EncodedValue find(Object key) {
    Object copy = entries.usual.local && tiering.isTrusted() ? engine.get(key, null) : null;
    return copy != null
        ? (EncodedValue) copy
        : fetch(List.of(key), entries.usual, entries.codec)[0];
  }

  @Nullable EncodedValue[] fetch(List<?> keys, EntryRules rules, Codec codec) {
    @Nullable EncodedValue[] found = new EncodedValue[keys.size()];
    if (!rules.remote) {
      Arrays.setAll(found, index -> copyOnceTrusted(keys.get(index), rules, codec));
      return found;
    }
    tiering.fetch(
        keys,
        (index, entry) -> {
          EncodedValue value = open(keys.get(index), entry, codec);
          found[index] = value;
          return value == null || !rules.local ? null : copyOf(keys.get(index), value, rules);
        });
    Stream.of(found).forEach(this::countFetch);
    return found;
  }

  void countFetch(@Nullable EncodedValue value) {
    CacheCounters counters = engine.counters();
    (value == null ? counters.emptyFetches : counters.fetches).add(1);
    if (value != null && counters.byTag != null) {
      counters.byTag.hit(value.facts().tags());
    }
  }

  /**
   * For a call that cannot fetch. After a pause in the cache's use, it waits for a read of the log.
   */
  @Nullable EncodedValue copyOnceTrusted(Object key, EntryRules rules, Codec codec) {
    Object copy =
        rules.local && engine.peek(key) != null && tiering.awaitTrusted()
            ? engine.get(key, null)
            : null;
    return copy != null && codec.canRead(copy) ? (EncodedValue) copy : null;
  }

  /**
   * As {@link #open}, for a call that has no codec of its own. A local copy may know a better one
   * than the cache.
   */
  @Nullable EncodedValue openFor(Object key, @Nullable StoredEntry entry) {
    return open(
        key,
        entry,
        entry != null && engine.peek(key) instanceof EncodedValue copy
            ? copy.codec
            : entries.codec);
  }

  /** Returns null for no entry, and for one that this node cannot read. */
  @Nullable EncodedValue open(Object key, @Nullable StoredEntry entry, Codec codec) {
    if (entry == null) {
      return null;
    }
    ByteCodec format = (ByteCodec) codec;
    try {
      return format
          .open(key, entry.value())
          .with(
              new EncodedValue.Facts(
                  entry.tags(),
                  tiering.wall.toOffset(entry.created()),
                  tiering.wall.deadlineOf(entry),
                  entry.expires(),
                  !entry.sliding() && format.hasOwnLifetime(entry.value())));
    } catch (IOException | RuntimeException | StackOverflowError unreadable) {
      tiering.counters.rejected.add(
          "key " + entry.key() + " is a miss, since its value cannot be read as " + format,
          unreadable);
      return null;
    }
  }

  /** Returns the lifetime that a write gives, or {@link Expiry#KEEP}. */
  long lifetimeOf(Object key, Write write, @Nullable EncodedValue old) {
    return expiry.lifetime(
        key,
        write,
        old == null || old.facts().ownLifetime() ? Expiry.CREATES : old.facts().deadline());
  }

  /**
   * Gives a write its times.
   *
   * @param lifetime in clock units, or {@link Expiry#KEEP} for that of the old value
   */
  EncodedValue stamp(Write write, long lifetime, @Nullable EncodedValue old) {
    if (!write.terms().tags().isEmpty()) {
      tiering.sharedTags.noteTags(!((EncodedValue) write.value()).rules().remote);
    }
    long now = clock.reference().now();
    long deadline =
        lifetime == Expiry.KEEP
            ? requireNonNull(old).facts().deadline()
            : Expiry.after(now, lifetime);
    long expires =
        lifetime == Expiry.KEEP
            ? requireNonNull(old).facts().expires()
            : tiering.wall.toMillis(deadline);
    return ((EncodedValue) write.value())
        .with(
            new EncodedValue.Facts(
                write.terms().tags(),
                now,
                Math.min(deadline, tiering.wall.toOffset(expires)),
                expires,
                write.terms().lifetime() != Write.CACHE_RULES));
  }

  NewEntry draftOf(Object key, EncodedValue value) {
    byte[] payload = value.codec.payload(key, value);
    boolean sliding =
        expiry.movesOnAccess()
            && !value.facts().ownLifetime()
            && value.codec.hasOwnLifetime(payload == null ? null : ByteBuffer.wrap(payload));
    return new NewEntry(
        payload, value.facts().tags(), value.facts().expires(), value.rules().compresses, sliding);
  }

  /**
   * Returns the change of a key to a stamped value, or to none. One that is not for the tier
   * removes what that has.
   */
  EntryWrites.KeyWrite writeOf(Object key, @Nullable EncodedValue value) {
    return new EntryWrites.KeyWrite(
        key,
        value == null || !value.rules().remote ? null : draftOf(key, value),
        value == null || !value.rules().local ? null : copyOf(key, value, value.rules()));
  }

  /**
   * Returns the local copy of an entry, which ends no later than that. The tier does not hold how
   * an entry ages, so the call's rules say.
   */
  Write copyOf(Object key, EncodedValue value, EntryRules rules) {
    EncodedValue.Facts facts = value.facts();
    long now = clock.reference().now();
    Set<String> tags = facts.tags();
    if (!tiering.codec.isPlain(key)) {
      tags = new HashSet<>(tags);
      tags.add(KeyCodec.aliasOf(tiering.codec.encode(key)));
    }
    long refreshAfter = left(dueAt(value, rules), now);
    long rest = left(facts.deadline(), now);
    long lifetime = Math.min(rest, Math.min(localExpiry, rules.localExpiry));
    EncodedValue copy = value.asCopy();
    return new Write(
        copy,
        tags,
        entries.weighCopy(key, copy, facts.tags()),
        lifetime,
        refreshAfter,
        refreshAfter == QuantizedClock.NEVER ? null : optionsOf(key, value, rules.given),
        rules.keepExpired == 0 ? 0 : Saturating.add(rest - lifetime, rules.keepExpired));
  }

  long dueAt(EncodedValue value, EntryRules rules) {
    return Expiry.after(value.facts().written(), entries.refreshAfter(rules));
  }

  private static long left(long deadline, long now) {
    return deadline == QuantizedClock.NEVER
        ? deadline
        : Math.max(0, Saturating.add(deadline, -now));
  }

  /** Returns the options that a refresh of the entry is to use. */
  EntryOptions optionsOf(Object key, EncodedValue value, @Nullable EntryOptions given) {
    EncodedValue.Facts facts = value.facts();
    long lifetime =
        facts.ownLifetime() ? left(facts.deadline(), facts.written()) : Write.CACHE_RULES;
    return entries.optionsOf(key, value, facts.tags(), lifetime, given);
  }

  /** Applies the expiry rules for an access, if they move the deadline. */
  void touch(Object key, EncodedValue value) {
    Runnable move = accessOf(key, value);
    if (move != null) {
      move.run();
    }
  }

  /** Returns the move of a deadline that an access asks for, if any. */
  @Nullable Runnable accessOf(Object key, EncodedValue value) {
    // The facts lie elsewhere in memory, and most hits need not wait for them.
    if (!expiry.movesOnAccess() || value.facts().ownLifetime()) {
      return null;
    }
    long deadline = value.facts().deadline();
    Expiry.Custom custom = expiry.custom();
    long lifetime = custom == null ? expiry.access() : custom.onAccess(key, value, deadline);
    if (lifetime == Expiry.KEEP) {
      return null;
    }
    long now = custom == null ? clock.interval().start() : clock.reference().now();
    long target =
        Math.min(
            Expiry.after(now, lifetime), Expiry.after(value.facts().written(), expiry.limit()));
    boolean earlier = custom != null && target < deadline;
    return earlier || Saturating.add(target, -deadline) > lifetime / SMALLEST_MOVE
        ? () -> move(key, value, tiering.wall.toMillis(target), earlier)
        : null;
  }

  private void move(Object key, EncodedValue value, long expires, boolean earlier) {
    try {
      SlotReading seen = tiering.observe(key);
      EncodedValue present = open(key, seen.entry(), value.codec);
      if (present != null
          && !present.facts().ownLifetime()
          && Arrays.equals(present.asCopy().bytes, value.asCopy().bytes)
          && (earlier || present.facts().expires() < expires)) {
        tiering.writes().touch(key, seen, expires);
      }
      tiering.dropCopy(key);
    } catch (TierException counted) {
      // The read itself has its answer.
    }
  }
}
