package dev.escapement.internal.core;

import dev.escapement.CallerContext;
import dev.escapement.EntryOptions;
import dev.escapement.RemovalCause;
import dev.escapement.internal.DependencyNames;
import dev.escapement.internal.depend.CallerTransactions;
import dev.escapement.internal.depend.DependencyScope;
import dev.escapement.internal.depend.PendingChange;
import dev.escapement.internal.engine.Write;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What a {@link CallerContext} means for the keys, tags and removals of one cache or a group. */
public final class CallerScope {
  public static final CallerScope NONE =
      new CallerScope(CallerContext.NONE, DependencyScope.STANDALONE);

  /** Every key and tag of a tenant begins with this. */
  private static final char MARK = CallerContext.tagOf("", "").charAt(0);

  public final CallerContext context;

  final CallerTransactions transactions;
  private final DependencyScope family;

  CallerScope(CallerContext context, DependencyScope family) {
    this.context = context;
    this.family = family;
    transactions = context instanceof CallerTransactions known ? known : CallerTransactions.NONE;
  }

  /** Says whether callers may have tenants. */
  public boolean hasTenants() {
    return context instanceof TenantKeys known ? known.hasTenants() : this != NONE;
  }

  /** Returns the key under which a tenant's is stored. No key without a tenant can pass for one. */
  public static String keyOf(@Nullable String tenant, String key) {
    if (tenant != null) {
      return CallerContext.tagOf(tenant, key);
    }
    return isMarked(key) ? MARK + key : key;
  }

  private static boolean isMarked(String text) {
    return !text.isEmpty() && text.charAt(0) == MARK;
  }

  /** Returns the key or tag that a tenant has given, from its stored form. */
  public static String plain(@Nullable String tenant, String stored) {
    String prefix = tenant == null ? String.valueOf(MARK) : CallerContext.tagOf(tenant, "");
    return stored.startsWith(prefix) ? stored.substring(prefix.length()) : stored;
  }

  /** Returns the options of a tenant's entry. */
  public static EntryOptions optionsOf(@Nullable String tenant, EntryOptions options) {
    if (tenant == null) {
      return options;
    }
    Set<String> tags = new HashSet<>(Set.of(CallerContext.tagOf(tenant, "")));
    options.tags().forEach(tag -> tags.add(CallerContext.tagOf(tenant, tag)));
    return options.withTags(tags);
  }

  /**
   * Announces a removal of tags, and returns those to remove. A tenant's include the plain forms,
   * which a tagger gives. Tags that name their tenant already are left as they are.
   *
   * @param cache null for all
   */
  public Set<String> removingTags(
      @Nullable String cache, Set<String> given, Consumer<Set<String>> removal) {
    if (this == NONE || given.isEmpty()) {
      return given;
    }
    String tenant = given.stream().anyMatch(CallerScope::isMarked) ? null : context.tenant();
    Set<String> tags = new HashSet<>(given);
    if (tenant != null) {
      given.forEach(tag -> tags.add(CallerContext.tagOf(tenant, tag)));
    }
    context.removingTags(cache, tags, () -> removal.accept(tags));
    changing(cache, () -> DependencyNames.ofWrite(DependencyNames.TAGS, tags));
    return tags;
  }

  /** Announces the removal of a key. */
  public <K> void removingKey(CacheCore<K, ?> cache, K key) {
    if (this != NONE) {
      Object captured = cache.entries.key(key);
      context.removingKey(cache.name, captured, () -> cache.store.removeAll(List.of(captured)));
      changingKey(cache, captured);
    }
  }

  /**
   * Announces a put if the caller's transaction is to hold it.
   *
   * @param key out of the caller's reach
   * @return what begins that put, on any thread, or null if it is to be made at once
   */
  public @Nullable Function<Write, HeldPut> holding(CacheCore<?, ?> cache, Object key) {
    CallerTransactions.Writing own = transactions.writing(cache.name);
    if (own == null) {
      return null;
    }
    own.putting(cache.name, key);
    changingKey(cache, key);
    return write -> {
      HeldPut put = new HeldPut(cache, key, write, null, HeldPut.reserve(cache, key));
      own.hold(cache.name, key, put);
      return put;
    };
  }

  /** Keeps what was made from a key from the caller, until its transaction ends. */
  public void changingKey(CacheCore<?, ?> cache, Object key) {
    changing(
        cache.name,
        () -> cache.store.tracked().namesOf(List.of(cache.store.itemOf(key)), List.of()));
  }

  private void changing(@Nullable String cache, Supplier<List<String>> names) {
    PendingChange change = transactions.changeOf(cache, family);
    if (change != null) {
      names.get().forEach(change::add);
    }
  }

  /** Announces the removal of all keys. */
  public void removingAll(CacheCore<?, ?> cache) {
    if (this != NONE) {
      context.removingAll(cache.name, () -> cache.store.removeAll(RemovalCause.CLEARED));
      changing(cache.name, cache.store.tracked()::namesOfAll);
    }
  }
}
