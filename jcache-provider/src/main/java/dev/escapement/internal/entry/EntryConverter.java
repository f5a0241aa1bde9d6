package dev.escapement.internal.entry;

import static dev.escapement.clock.QuantizedClock.NEVER;
import static java.util.Objects.requireNonNull;

import dev.escapement.Copier;
import dev.escapement.EntryOptions;
import dev.escapement.Tagged;
import dev.escapement.Tagger;
import dev.escapement.Weigher;
import dev.escapement.clock.ReferenceClock;
import dev.escapement.internal.Checks;
import dev.escapement.internal.DependencyNames;
import dev.escapement.internal.TroubleCounter;
import dev.escapement.internal.copy.Snapshot;
import dev.escapement.internal.copy.TooLargeException;
import dev.escapement.internal.engine.EntryCell;
import dev.escapement.internal.engine.Expiry;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import dev.escapement.tier.UnshareableValueException;
import java.time.Duration;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** Turns a user's keys and values into what the engine stores, and back. */
@SuppressWarnings("unchecked") // What comes out of a cache had the types of what went in.
public final class EntryConverter<K, V> {
  /** Counts the heap that an entry retains. */
  public interface ByteCount {
    int weigh(Object key, Object stored, Set<String> tags);
  }

  private final String name;
  private final EntryKind kind;
  private final boolean byReference;
  private final boolean hasTier;
  private final boolean hasDefaultLifetime;
  private final @Nullable Copier<Object> keyCopier;
  private final @Nullable Tagger<Object, @Nullable Object> tagger;
  private final @Nullable Weigher<Object, @Nullable Object> weigher;
  private final @Nullable ByteCount bytes;
  private final ReferenceClock reference;
  private final Expiry expiry;
  private final EntryOptions defaults;
  private volatile long refreshAfter;

  /** Most callers keep their options in a constant. A race only costs the work again. */
  private @Nullable EntryRules latest;

  /** The rules of a call without options. */
  public final EntryRules usual;

  public final Codec codec;
  public final OptionWarnings warnings;
  public final TroubleCounter oversized;
  private final TroubleCounter unshared;

  /** The troubles that have been a warning, each with the class of its value. */
  private final Set<Map.Entry<TroubleCounter, String>> named = ConcurrentHashMap.newKeySet();

  /** Takes what counts bytes if the cache's bound is in bytes. */
  public EntryConverter(
      String name,
      Options options,
      EntryKind kind,
      Expiry expiry,
      ReferenceClock reference,
      @Nullable ByteCount bytes) {
    this.name = name;
    this.kind = kind;
    this.expiry = expiry;
    this.reference = reference;
    this.bytes = bytes;
    codec = kind.codec();
    byReference = codec == Codec.BY_REFERENCE;
    hasTier = options.has(Option.TIER);
    hasDefaultLifetime = options.get(Option.DEFAULT_LIFETIME);
    keyCopier = options.<Copier<Object>>find(Option.KEY_COPIER).orElse(null);
    tagger = options.<Tagger<Object, @Nullable Object>>find(Option.TAGGER).orElse(null);
    weigher = options.<Weigher<Object, @Nullable Object>>find(Option.WEIGHER).orElse(null);
    defaults = options.get(Option.ENTRY_DEFAULTS);
    refreshAfter = EntryRules.units(options.find(Option.REFRESH_AFTER_WRITE), reference, NEVER);
    warnings = new OptionWarnings(name);
    oversized = new TroubleCounter(name);
    unshared = new TroubleCounter(name);
    usual = new EntryRules(EntryOptions.defaults(), defaults, reference);
    checked(usual.tags);
  }

  /** Checks a call's options, and fills in the cache's defaults. */
  @SuppressWarnings(
      "ReferenceEquality") // Equal options that are not the same are only checked again.
  public EntryRules rules(EntryOptions options) {
    EntryRules rules = latest;
    if (rules == null || rules.given != options) {
      rules =
          options == usual.given
              ? usual
              : new EntryRules(
                  requireNonNull(options, "options must not be null"), defaults, reference);
      checked(rules.tags);
      warnings.check(rules, hasTier);
      latest = rules;
    }
    return rules;
  }

  /** Returns the age at which an entry is due for a refresh, or {@code NEVER}. */
  public long refreshAfter(EntryRules rules) {
    return rules.refreshAfter < 0 ? refreshAfter : rules.refreshAfter;
  }

  /** Changes that age for the entries whose rules leave it to the cache. */
  public void setRefreshAfter(long time) {
    refreshAfter = time;
  }

  /** Says whether {@link #write} shows the key to user code. */
  public boolean showsKeys() {
    return tagger != null || weigher != null;
  }

  public Class<?> keyType() {
    return kind.keyType();
  }

  /** Checks a pair that is about to be stored. */
  public void check(Object key, @Nullable Object value) {
    checkType("key", kind.keyType(), key);
    if (value != null || !codec.holdsNull()) {
      checkType("value", kind.valueType(), value);
    }
  }

  private void checkType(String role, Class<?> type, @Nullable Object object) {
    if (!type.isInstance(object)) {
      String found = requireNonNull(object, role + " must not be null").getClass().getName();
      throw new ClassCastException(
          "Cache %s needs a %s of %s, but got a %s".formatted(name, role, type.getName(), found));
    }
  }

  /** Checks the length of a key or a tag. */
  public String checked(String role, String text) {
    if (text.length() > kind.longestTag()) {
      throw new IllegalArgumentException(
          role
              + " must have at most "
              + kind.longestTag()
              + " characters (maximumKeyLength), but had "
              + text.length());
    }
    return text;
  }

  /** Checks the lengths of tags. */
  public Set<String> checked(Set<String> tags) {
    for (String tag : tags) {
      checked("a tag", tag);
    }
    return tags;
  }

  public Write write(Object key, @Nullable Object value) {
    return write(key, value, usual, codec);
  }

  /** Checks, copies, tags and weighs a value that a caller writes. */
  public Write write(Object key, @Nullable Object value, EntryRules rules, Codec form) {
    return prepare(key, value, rules, form, false, null);
  }

  /**
   * As {@link #write}, for a loader's value. If that is too large or cannot be shared, it gets no
   * lifetime.
   */
  public Write loaded(
      Object key,
      @Nullable Object value,
      EntryRules rules,
      Codec form,
      @Nullable Inheritance inherited) {
    return prepare(key, value, rules, form, true, inherited);
  }

  /** Counts a value that is not cached. The first of its class is a warning. */
  private void report(Object value, RuntimeException refusal) {
    TroubleCounter counter = refusal.getCause() instanceof TooLargeException ? oversized : unshared;
    String message =
        "a value is not cached. "
            + String.valueOf(refusal.getMessage())
                .replace("Cache " + name + " cannot", "The tier cannot");
    if (named.add(Map.entry(counter, value.getClass().getName()))) {
      counter.addLoudly(message);
    } else {
      counter.addQuietly(message, null);
    }
  }

  private Write prepare(
      Object key,
      @Nullable Object value,
      EntryRules rules,
      Codec form,
      boolean loaded,
      @Nullable Inheritance inherited) {
    check(key, value);
    Set<String> derived = tagsOf(key, value);
    Set<String> tags = union(rules.tags, derived);
    tags = inherited == null ? tags : inherited.addTo(tags);
    int weight = weigh(key, value);
    boolean shared = hasTier && rules.remote;
    Object stored;
    RuntimeException refusal;
    try {
      stored = byReference ? requireNonNull(value) : form.freeze(key, value, shared);
      refusal = form.refusalOfSize(key, stored);
    } catch (RuntimeException refused) {
      // A catch of the first type would load JCache's jar, which a builder's cache does without.
      if (!shared
          || !(refused instanceof UnshareableValueException
              || refused instanceof IllegalArgumentException)) {
        throw refused;
      }
      refusal = refused;
      stored = loaded ? ((ByteCodec) form).unstored(requireNonNull(value)) : requireNonNull(value);
    }
    if (refusal != null) {
      report(requireNonNull(value), refusal);
      if (!loaded) {
        throw refusal;
      }
      return new Write(
          hasTier ? ((EncodedValue) stored).with(rules) : stored, tags, 1, 0, NEVER, null, 0);
    }
    long lifetime = lifetimeOf(rules, inherited == null ? NEVER : inherited.lifetime());
    float jitter =
        rules.jitter == 0 ? 0 : (float) (rules.jitter * ThreadLocalRandom.current().nextDouble());
    if (hasTier) {
      stored = ((EncodedValue) stored).with(rules);
    } else if (!rules.local) {
      lifetime = 0;
    } else if (rules.localExpiry != NEVER) {
      // Without a tier, the local copy is the entry.
      Write whole = new Write(stored, tags, weight, lifetime, NEVER, null, 0).shortenedBy(jitter);
      lifetime = Math.min(expiry.lifetime(key, whole, Expiry.CREATES), rules.localExpiry);
      jitter = 0;
    }
    long refresh = refreshAfter(rules);
    // A refresh needs the options again. So does an update, to tell their tags from the value's.
    boolean remembers = refresh != NEVER || !(derived.isEmpty() || rules.tags.isEmpty());
    Write write =
        new Write(
            stored,
            tags,
            bytes == null || hasTier ? weight : bytes.weigh(key, stored, tags),
            lifetime,
            refresh,
            remembers ? rules.given : null,
            lifetime == 0 ? 0 : rules.keepExpired);
    return jitter == 0 ? write : write.shortenedBy(jitter);
  }

  private long lifetimeOf(EntryRules rules, long inherited) {
    if (Math.min(rules.defaultLifetime, inherited) == NEVER
        || rules.lifetime != Write.CACHE_RULES
        || !lacksLifetime()) {
      return rules.lifetime;
    }
    return Math.min(
        inherited, rules.defaultLifetime == NEVER ? expiry.create() : rules.defaultLifetime);
  }

  /** Says whether the user has given the cache no lifetime. */
  private boolean lacksLifetime() {
    return hasDefaultLifetime || (!expiry.movesOnAccess() && expiry.create() == NEVER);
  }

  /**
   * Returns a write as the update of a cell's entry. That keeps the deadline, tags, refresh and
   * fallback which it has from its options. The tags that the old value itself gave make way for
   * the new value's.
   */
  public Write asUpdate(Write write, EntryCell cell) {
    Write.Terms old = cell.terms();
    if (old == null) {
      return write;
    }
    Write.Terms own = write.terms();
    Set<String> kept = lastingTags(cell.key(), requireNonNull(cell.value()), old.tags());
    EntryOptions given = (EntryOptions) old.memo();
    Set<String> tags = union(union(own.tags(), kept), given == null ? Set.of() : given.tags());
    long refresh =
        given == null
            ? own.refreshAfter()
            : EntryRules.units(given.refreshAfter(), reference, own.refreshAfter());
    boolean reweighs = bytes != null && !hasTier && tags.size() > own.tags().size();
    return new Write(
            write.value(),
            tags,
            reweighs ? requireNonNull(bytes).weigh(cell.key(), write.value(), tags) : own.weight(),
            old.lifetime() == Write.SAME_DEADLINE ? old.lifetime() : own.lifetime(),
            refresh,
            given == null ? own.memo() : given,
            Math.max(old.keepExpired(), own.keepExpired()))
        .shortenedBy(write.shortening());
  }

  /**
   * Returns the options with which a refresh carries an entry on. The tags that its value gave are
   * left to the next value.
   *
   * @param lifetime its own, or {@link Write#CACHE_RULES}
   * @param given the options that it was written with, if they are known
   */
  public EntryOptions optionsOf(
      Object key, Object stored, Set<String> tags, long lifetime, @Nullable EntryOptions given) {
    EntryOptions own =
        EntryOptions.defaults().withTags(lastingTags(key, stored, DependencyNames.userTags(tags)));
    if (lifetime != Write.CACHE_RULES) {
      // The lifetime may have been that of what the old value was made from.
      Duration time = reference.toDuration(lifetime);
      own =
          lacksLifetime() && DependencyNames.anyIn(tags)
              ? own.withDefaultExpiry(time)
              : own.withExpiry(time);
    }
    return given == null ? own : given.orElse(own);
  }

  private Set<String> lastingTags(Object key, Object stored, Set<String> tags) {
    if (tags.isEmpty()) {
      return tags;
    }
    Set<String> lasting = new HashSet<>(tags);
    lasting.removeAll(tagsOf(key(key), value(stored)));
    return lasting;
  }

  @SuppressWarnings("NullAway") // A tagger sees null only in a cache that holds it.
  private Set<String> tagsOf(Object key, @Nullable Object value) {
    Set<String> tags =
        tagger == null
            ? Set.of()
            : checked(
                Checks.tags(
                    requireNonNull(tagger.tags(key, value), "a tagger must not return null")));
    return value instanceof Tagged tagged
        ? union(
            tags,
            checked(
                Checks.tags(requireNonNull(tagged.cacheTags(), "cacheTags must not return null"))))
        : tags;
  }

  private static Set<String> union(Set<String> some, Set<String> more) {
    if (some.isEmpty() || more.isEmpty()) {
      return more.isEmpty() ? some : more;
    }
    Set<String> all = new HashSet<>(some);
    all.addAll(more);
    return Set.copyOf(all);
  }

  @SuppressWarnings("NullAway") // As for a tagger.
  private int weigh(Object key, @Nullable Object value) {
    return weigher == null ? 1 : (int) Checks.notNegative("a weight", weigher.weigh(key, value));
  }

  /** Returns the weight of the local copy of a tier's entry. */
  public int weighCopy(Object key, Object stored, Set<String> tags) {
    return bytes != null
        ? bytes.weigh(key, stored, tags)
        : weigher == null ? 1 : weigh(key(key), value(stored));
  }

  /** Returns what a user gets for a stored value, as the type that it was written as. */
  @SuppressWarnings("NullAway") // It is null only if V admits that.
  public V value(Object stored) {
    return (V)
        (byReference
            ? stored
            : stored instanceof EncodedValue encoded
                ? encoded.codec.thaw(stored)
                : codec.thaw(stored));
  }

  public @Nullable V valueOrNull(@Nullable Object stored) {
    return stored == null ? null : value(stored);
  }

  /** Copies a key, on its way in or out. One whose copy would not equal it is shared instead. */
  public K key(Object key) {
    if (!kind.copiesKeys()) {
      return (K) key;
    }
    Object copy =
        keyCopier == null ? Snapshot.thaw(Snapshot.freeze(key)) : Codec.copy(keyCopier, key);
    return (K)
        (copy == key || (key.equals(copy) && key.hashCode() == copy.hashCode()) ? copy : key);
  }

  /**
   * Returns {@link #key} for the engine. If keys are not copied, it refers to no code of the
   * user's.
   */
  public UnaryOperator<Object> keyCopier() {
    return kind.copiesKeys() ? this::key : new SameKey();
  }

  /** It is no lambda, since linking one slows the first cache. */
  private static final class SameKey implements UnaryOperator<Object> {
    @Override
    public Object apply(Object key) {
      return key;
    }
  }

  /**
   * Returns a key that user code may see: the caller's own, unless that was changed since it was
   * captured with {@link #key}.
   */
  public K intact(Object given, Object captured) {
    return given == captured || given.equals(captured) ? (K) given : key(captured);
  }
}
