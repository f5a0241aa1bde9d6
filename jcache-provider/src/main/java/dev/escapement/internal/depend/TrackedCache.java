package dev.escapement.internal.depend;

import dev.escapement.EntryOptions;
import dev.escapement.clock.ReferenceClock;
import dev.escapement.internal.DependencyNames;
import dev.escapement.internal.concurrent.Fields;
import dev.escapement.internal.copy.Detaching;
import dev.escapement.internal.copy.UncopyableException;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.entry.Codec;
import dev.escapement.internal.entry.EntryConverter;
import dev.escapement.internal.entry.EntryRules;
import dev.escapement.internal.entry.Inheritance;
import dev.escapement.internal.trace.Span;
import java.lang.invoke.MethodHandles;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * One cache's place in its {@link DependencyScope}: as a source that loads read, and as a home of
 * their values.
 */
public final class TrackedCache implements AutoCloseable {
  private static final AtomicLong UNSHARED_CACHES = new AtomicLong();

  static {
    Fields.initialize(MethodHandles.lookup(), LoadFrame.class, ThreadScope.class);
  }

  public final String source;

  /** It changes only when the cache joins a manager. */
  public volatile DependencyScope family;

  /** The namespace of its tier, if it has one. */
  public volatile @Nullable Object namespace;

  /** Gives the tags that a loader adds their stored form, if that is another. */
  public volatile @Nullable UnaryOperator<EntryOptions> scoping;

  public volatile CallerTransactions transactions = CallerTransactions.NONE;

  final ReferenceClock clock;
  private final String name;

  /** Whether loads depend on its entries. */
  public volatile boolean isSource;

  /**
   * Set before a load first reads the cache. Until then, its writes concern no entry on this node.
   */
  private volatile boolean read;

  private volatile boolean hasNamedUnshared;
  private volatile boolean hasNamedManaged;

  /**
   * Makes the place of a new cache.
   *
   * @param family null for a cache without a manager
   * @param isSource whether loads depend on its entries
   */
  public TrackedCache(
      String name,
      @Nullable DependencyScope family,
      boolean remote,
      boolean isSource,
      ReferenceClock clock) {
    this.name = name;
    this.family = family == null ? DependencyScope.STANDALONE : family;
    this.isSource = isSource;
    this.clock = clock;
    // Without a manager or a tier, nothing keeps names apart.
    source =
        DependencyNames.cache(
            family != null || remote
                ? name
                : name.concat(" ").concat(Long.toString(UNSHARED_CACHES.incrementAndGet())));
  }

  /** Returns this thread's reader of the cache, or null if it is in no load and has no change. */
  public @Nullable TrackedReader reader(TrackedReader.Entries entries) {
    if (!ThreadScope.mayBeOpen()) {
      return null;
    }
    LoadFrame frame = isSource ? LoadFrame.current(family) : null;
    List<PendingChange> changes = ThreadScope.changes();
    if (frame != null && !read) {
      family.engines.activate();
      read = true;
    }
    return frame == null && changes.isEmpty()
        ? null
        : new TrackedReader(this, entries, frame, changes);
  }

  /** Says whether this thread is in a transaction whose values others must not get. */
  public boolean callerMayHaveWritten() {
    return transactions.writing(name) != null;
  }

  /** Returns the put of a key that this thread's transaction holds. */
  public @Nullable HeldWrite heldPut(Object key) {
    CallerTransactions.Writing own =
        ThreadScope.changes().isEmpty() ? null : transactions.writing(name);
    return own == null ? null : own.held(name, key);
  }

  /** Begins to trace a load or a call of the tier. Returns null if nobody wants that. */
  public @Nullable Span trace(boolean isLoad) {
    return Span.begin(family.observer, isLoad, name);
  }

  public boolean isRead() {
    return read;
  }

  /** Returns what a change of keys and tags removes. */
  public List<String> namesOf(Collection<String> keys, Collection<String> tags) {
    List<String> names = new ArrayList<>(DependencyNames.ofWrite(source, keys));
    if (!tags.isEmpty()) {
      names.addAll(DependencyNames.ofWrite(DependencyNames.TAGS, tags));
      if (keys.isEmpty()) {
        names.add(source);
      }
    }
    return names;
  }

  /** Returns what a change of all entries removes. */
  public List<String> namesOfAll() {
    return List.of(source, DependencyNames.everyItem(source));
  }

  /** Removes from this node what was made from some keys, or from the entries of some tags. */
  public void changed(Collection<String> keys, Collection<String> tags) {
    if (read) {
      family.remove(namesOf(keys, tags));
    }
  }

  /** Removes from this node what was made from any entry. */
  public void cleared() {
    if (read) {
      family.remove(namesOfAll());
    }
  }

  /** Nothing will tell of later changes of a cache that is closed. */
  @Override
  public void close() {
    cleared();
  }

  /**
   * Prepares a loader's value, with what it has read. The value stays on this node if it was made
   * from something whose writes the tier would not hear of.
   *
   * @param store the entries of this cache
   */
  public Write loaded(
      LoadFrame frame,
      TrackedReader.Entries store,
      EntryConverter<?, ?> entries,
      Object key,
      @Nullable Object original,
      EntryRules rules,
      Codec codec) {
    Object value =
        original != null && frame.mayHoldManaged() && entries.codec == Codec.BY_REFERENCE
            ? detached(frame, original)
            : original;
    if (!frame.hasRead()) {
      return entries.loaded(key, value, rules, codec, null);
    }
    Set<String> names = frame.names();
    if (names.contains(DependencyNames.everyItem(source))) {
      names.remove(DependencyNames.item(source, store.itemOf(key)));
    }
    family.engines.join(store.engine());
    Object tier = rules.remote ? namespace : null;
    if (tier != null && !names.contains(DependencyNames.LOCAL) && family.reaches(names, tier)) {
      names.remove(DependencyNames.FOLLOWS_TIER);
      return entries.loaded(key, value, rules, codec, new Inherited(frame, names));
    }
    if (names.contains(DependencyNames.FOLLOWS_TIER)) {
      family.follow(names);
    }
    if (namespace == null) {
      names.remove(DependencyNames.LOCAL); // Whoever reads this cache gets that anyway.
    } else {
      names.add(DependencyNames.LOCAL);
    }
    EntryRules unshared = tier == null ? rules : withoutTier(entries, rules, names);
    return entries.loaded(key, value, unshared, codec, new Inherited(frame, names));
  }

  /** A session would go on changing a stored entity, and loading its lazy parts. */
  public Object detached(LoadFrame frame, Object value) {
    try {
      return frame.mayHoldManaged() ? Detaching.detach(value, frame::isManaged) : value;
    } catch (UncopyableException refused) {
      frame.withhold();
      if (!hasNamedManaged) {
        hasNamedManaged = true;
        System.getLogger("dev.escapement")
            .log(
                System.Logger.Level.WARNING,
                "Cache "
                    + name
                    + " does not store a value that holds an entity of an open session and cannot be copied: "
                    + refused.getMessage()
                    + ". A DTO needs no copy");
      }
      return value;
    }
  }

  private EntryRules withoutTier(
      EntryConverter<?, ?> entries, EntryRules rules, Set<String> names) {
    if (!hasNamedUnshared) {
      hasNamedUnshared = true;
      List<String> read = DependencyNames.cachesIn(names);
      List<String> ranges = read.stream().filter(family.rangeCaches::contains).toList();
      String reason =
          ranges.isEmpty()
              ? "not all of "
                  + read
                  + ", which it was made from, are in the same remote tier. To share it, share those too, or give them dependencies: false"
              : "it was made from the range caches "
                  + ranges
                  + ", whose invalidations reach no entry in the tier. So each node runs the load itself, and drops its value when those ranges change. With remote: true on a series cache, they share what that load reads";
      System.getLogger("dev.escapement")
          .log(
              System.Logger.Level.WARNING,
              "Cache " + name + " keeps a value on this node, since " + reason);
    }
    return entries.rules(rules.given.withRemoteTier(false));
  }

  private final class Inherited implements Inheritance {
    private final LoadFrame frame;
    private final Set<String> names;

    Inherited(LoadFrame frame, Set<String> names) {
      this.frame = frame;
      this.names = names;
    }

    @Override
    public Set<String> addTo(Set<String> tags) {
      names.addAll(tags);
      Map<String, Long> excused = frame.excused();
      return excused.isEmpty()
          ? Set.copyOf(names)
          : family.engines.excusing(Set.copyOf(names), excused);
    }

    @Override
    public long lifetime() {
      return frame.lifetime(clock);
    }
  }
}
