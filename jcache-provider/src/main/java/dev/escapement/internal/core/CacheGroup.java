package dev.escapement.internal.core;

import dev.escapement.CallerContext;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.DependencyNames;
import dev.escapement.internal.Resources;
import dev.escapement.internal.audit.Audit;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.depend.DependencyScope;
import dev.escapement.internal.engine.TagOrder;
import dev.escapement.internal.history.CacheHistory;
import dev.escapement.internal.options.Options;
import dev.escapement.internal.sizing.MemoryBudget;
import dev.escapement.internal.sizing.SimulationQuota;
import dev.escapement.internal.tiering.Namespaces;
import dev.escapement.internal.tiering.RemoteStore;
import dev.escapement.tier.RemoteTier;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * What the caches of a manager share: one order of tag removals, a budget of memory, and a report.
 */
public final class CacheGroup {
  /** A front that can join a group after it is made. */
  public interface Joiner {
    CacheCore<?, ?> core();
  }

  /** What only the manager knows. */
  public interface Settings {
    /** Returns the options of a name, for which the manager then keeps no unused cache. */
    Options claim(String name);

    /** Returns the options of a name's own section. */
    Options ownOptionsOf(String name);

    RemoteTier tierOf(String name, Options options);
  }

  public volatile CallerScope callers = CallerScope.NONE;

  /** Its manager's clock, if a test moves that. It is set before there is a member. */
  public @Nullable QuantizedClock manualClock;

  final Settings settings;
  public final @Nullable MemoryBudget budget;
  final SimulationQuota simulations = new SimulationQuota();
  public final DependencyScope family = new DependencyScope();
  private final TagOrder order = new TagOrder();
  private final MissedRemovals missedRemovals = new MissedRemovals();
  private final Namespaces namespaces = new Namespaces(family);
  private final DatabaseTracker database = new DatabaseTracker(family, namespaces);
  private final Set<Member> members = ConcurrentHashMap.newKeySet();

  /** This object's monitor guards it. */
  private final List<Consumer<Member>> followers = new ArrayList<>();

  public CacheGroup(Settings settings, @Nullable MemoryBudget budget) {
    this.settings = settings;
    this.budget = budget;
  }

  /** Sets what tells the members about their callers. */
  public void serve(CallerContext context) {
    callers = new CallerScope(context, family);
    for (Member member : members) {
      if (member instanceof CacheCore<?, ?> cache) {
        introduceCallers(cache);
      }
    }
  }

  private synchronized void introduceCallers(CacheCore<?, ?> cache) {
    CallerContext context = callers.context;
    cache.callers = callers;
    cache.store.tracked().transactions = callers.transactions;
    cache.store.tracked().scoping = options -> CallerScope.optionsOf(context.tenant(), options);
  }

  public boolean hasBudget() {
    return budget != null;
  }

  /** Makes a cache a member until its resources close, and says whether it is a new one. */
  synchronized boolean add(Member member, Resources resources) {
    boolean isNew = members.add(member);
    if (isNew) {
      resources.onClose(() -> members.remove(member));
      followers.forEach(follower -> follower.accept(member));
    }
    return isNew;
  }

  /** Tells a follower of each member so far, and of each later one. */
  public synchronized void follow(Consumer<Member> follower) {
    followers.add(follower);
    members.forEach(follower);
  }

  public List<Member> members() {
    return List.copyOf(members);
  }

  /** Makes a cache a member until it closes, with its entries in the order of tag removals. */
  public void add(CacheCore<?, ?> cache) {
    if (add(cache, cache.resources)) {
      introduceCallers(cache);
      cache.counters.history =
          new CacheHistory(
              cache.engine.clock(),
              cache.store instanceof RemoteStore remote ? remote.availability() : null);
      order.add(cache.engine);
      cache.store.join(family);
      if (cache.store.isRemote()) {
        reach(cache.options());
      }
      cache.resources.onClose(() -> order.remove(cache.engine));
      cache.resources.onClose(() -> cache.counters.history = null);
      String folder = cache.persistentFolder();
      if (folder != null) {
        missedRemovals.catchUp(folder, cache.engine);
        cache.resources.onClose(() -> missedRemovals.leave(folder));
      }
    }
  }

  /** Has removals of tags reach the namespace of some options' tier from now on. */
  public void reach(Options options) {
    namespaces.add(options);
  }

  /**
   * Removes tags from all members, and from every other cache in their namespaces. A load on this
   * node may make a value from an entry that is yet to go. So no tier takes such a value, and what
   * the members have kept goes with the last step, at one instant.
   */
  public void removeTags(Set<String> tags) {
    List<String> inherited = DependencyNames.ofWrite(DependencyNames.TAGS, tags);
    Set<String> all = new LinkedHashSet<>(tags);
    all.addAll(inherited);
    namespaces.removeTags(
        all,
        () -> {
          missedRemovals.remove(tags, order);
          family.remove(inherited);
          // These may call a tier, and fail.
          Failures.forEach(members, member -> member.removeTags(tags));
        });
  }

  /** Has removals of tags reach the persistent caches in a directory that are not open. */
  public void reachDisks(Path directory) {
    missedRemovals.reach(directory);
  }

  /** Ends a test for each member's audit, and returns a failure that one of them has had in it. */
  public @Nullable AssertionError auditFailureOfTest() {
    AssertionError any = null;
    for (Member member : members) {
      Audit audit = member.audit();
      AssertionError failure = audit == null ? null : audit.endOfTest();
      any = any == null ? failure : any;
    }
    return any;
  }

  /** Returns what links the members to a database. */
  public DatabaseTracker database() {
    return database;
  }

  /** Ends the use of the tiers, once the members are closed. */
  public void close() {
    namespaces.close();
  }
}
