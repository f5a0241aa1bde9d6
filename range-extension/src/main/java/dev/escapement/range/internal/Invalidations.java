package dev.escapement.range.internal;

import dev.escapement.RemovalCause;
import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.DependencyNames;
import dev.escapement.internal.concurrent.Failures;
import dev.escapement.internal.depend.PendingChange;
import dev.escapement.internal.history.Reason;
import dev.escapement.range.Domain;
import dev.escapement.range.RangeEvent;
import dev.escapement.range.internal.InvalidationRecord.Scope;
import dev.escapement.tier.RemoteTier;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Carries an invalidation to the layers below, other nodes, this cache, and what was made from it.
 */
final class Invalidations<P extends Comparable<? super P>, T> {
  /** The log whose record this thread is applying. A layer below must not write it there again. */
  private static final ThreadLocal<String> APPLYING = new ThreadLocal<>();

  final @Nullable SharedSeries<T> shared;
  private final RangeContext<P> context;
  private final Domain<P> domain;
  private final ItemSources<P, T> origin;
  private final Fetches<T> fetches;
  private final PieceWriter<T> keeper;
  private final @Nullable InvalidationLog log;

  Invalidations(
      RangeContext<P> context,
      ItemSources<P, T> origin,
      Fetches<T> fetches,
      PieceWriter<T> keeper) {
    this.context = context;
    this.domain = context.domain;
    this.origin = origin;
    this.fetches = fetches;
    this.keeper = keeper;
    context.outdate = this::forget;
    RemoteTier tier = context.settings.tier;
    this.log =
        tier == null
            ? null
            : new InvalidationLog(context, tier, this::apply, this::applyTags, this::dropAll);
    this.shared =
        log == null || !context.settings.hasLoaders
            ? null
            : new SharedSeries<>(context, log, keeper, origin::textOf);
    if (log != null) {
      log.follow();
    }
  }

  /** Says whether this cache has heard all invalidations older than {@code maxStaleness}. */
  boolean isTrusted() {
    return log == null || log.follower.isTrusted();
  }

  boolean isTierAvailable() {
    return log == null || log.isInStep();
  }

  /** Returns until when a layer above, which hears no other node, may keep what it is given now. */
  long trustedUntil() {
    return log == null ? QuantizedClock.NEVER : log.follower.trustedUntil();
  }

  /** Invalidates now, and again at the end of the caller's transaction. */
  void invalidate(Removal removal) {
    textOf(removal); // A key without a text is refused before anything changes.
    if (context.isManaged()) {
      context.callers.removingKey(context.name, removal, () -> invalidateNow(removal));
      PendingChange change =
          context.tracked.transactions.changeOf(context.name, context.tracked.family);
      if (change != null) {
        namesOf(removal).forEach(change::add);
      }
    }
    invalidateNow(removal);
  }

  private String textOf(Removal removal) {
    return log != null && removal.key() != null ? origin.textOf(removal.key()) : "";
  }

  private List<String> namesOf(Removal removal) {
    return removal.key() == null
        ? context.tracked.namesOfAll()
        : context.tracked.namesOf(List.of(DependencyNames.textOf(removal.key())), List.of());
  }

  /** The manager has removed them from the tier. */
  void removeTags(Collection<String> tags) {
    Failures.forEach(
        tags.stream()
            .filter(tag -> context.settings.mayHave(tag) || SeriesKey.mayNameTenant(tag))
            .toList(),
        tag -> invalidateNow(new Removal(null, tag, Span.ALL)));
  }

  /** This cache goes last, or it could refill from the old items of a layer or the tier. */
  void invalidateNow(Removal removal) {
    keeper.underWay.add(removal);
    try {
      Failures.forEach(
          List.<Consumer<Removal>>of(this::tellBelow, this::publish, this::forgetAndReport),
          step -> step.accept(removal));
    } finally {
      keeper.underWay.remove(removal);
    }
  }

  private void tellBelow(Removal removal) {
    Object key = removal.key();
    if (key != null) {
      origin.sourceOf().apply(key).invalidate(removal.span().toValues(domain));
    } else {
      origin.invalidateAll().run();
    }
    tell(context.below, removal);
  }

  private void publish(Removal removal) {
    InvalidationLog open = log;
    if (open != null
        && removal.tag() == null
        && !context.settings.nameInTier.equals(APPLYING.get())) {
      open.publish(
          removal,
          textOf(removal),
          record -> {
            if (shared != null) {
              shared.remove(removal, record);
            } else {
              open.follower.call(store -> store.append(record));
            }
          });
    }
  }

  private void forgetAndReport(Removal removal) {
    forget(removal);
    context.diagnostics.report(
        RangeEvent.INVALIDATED, removal.span().intersection(Span.of(domain)));
  }

  /** Drops something from this cache, and from all on this node that was made from it. */
  private void forget(Removal removal) {
    context.lock.run(
        () -> {
          keeper.note(removal);
          remember(removal);
          if (removal.equals(Removal.ALL)) {
            fetches.forgetAll();
          } else {
            keysOf(removal, fetches::keys)
                .forEach(key -> fetches.forget(key, SeriesKey.widen(key, removal.span())));
          }
        });
    tell(context.above, removal);
    if (context.isManaged()) {
      context.tracked.family.remove(namesOf(removal));
    }
  }

  private void remember(Removal removal) {
    if (context.isManaged()) {
      Reason reason =
          removal.tag() != null
              ? Reason.ofTag(removal.tag())
              : Reason.of(
                  removal.equals(Removal.ALL) ? RemovalCause.CLEARED : RemovalCause.REMOVED);
      keysOf(removal, fetches::keys).forEach(key -> context.history.left(key, reason));
    }
  }

  /**
   * Says whether other nodes can be told of a key, which has to be of the cache's type for that.
   */
  boolean canPublish(Object key) {
    try {
      return log != null && origin.textOf(key) != null;
    } catch (ClassCastException | IllegalArgumentException ofAnotherType) {
      return false;
    }
  }

  private List<Object> keysOf(Removal removal, Supplier<List<Object>> all) {
    Object key = removal.key();
    if (key == null) {
      return all.get().stream().filter(each -> removal.reaches(each, context.settings)).toList();
    }
    List<Object> keys = new ArrayList<>(List.of(key));
    context.resolutions.values().forEach(resolution -> keys.add(SeriesKey.at(key, resolution)));
    return keys;
  }

  private void tell(ChangeSubscribers followers, Removal removal) {
    Failures.forEach(
        keysOf(removal, followers::names),
        key ->
            followers.tell(
                key,
                () ->
                    removal.span().equals(Span.ALL)
                        ? null
                        : SeriesKey.widen(key, removal.span()).toValues(domain)));
  }

  /** As {@link Layer#drop}. */
  void drop(Object key, Span span) {
    if (origin.sourceOf().apply(key) instanceof Layer<P, T> below) {
      below.drop(span.toValues(domain));
    }
    context.lock.run(() -> fetches.forget(key, span));
  }

  private void dropAll() {
    drop(PieceStore.SOLE_KEY, Span.of(domain));
    Reason.onBehalfOf(Reason.TIER_LOST, () -> forget(Removal.ALL));
  }

  private void apply(InvalidationRecord record) {
    Object key = record.scope() == Scope.RANGE ? keyOf(record) : null;
    boolean understood =
        record.domain().equals(domain.toString()) && (key != null || record.scope() == Scope.ALL);
    Span span = understood ? record.span() : Span.ALL;
    if (span.overlaps(Span.of(domain))) {
      Removal removal = new Removal(key, null, span);
      applying(() -> Reason.onBehalfOf(Reason.UNNAMED_NODE, () -> invalidateNow(removal)));
    }
  }

  private void applyTags(List<String> tags) {
    applying(() -> removeTags(tags));
  }

  private void applying(Runnable invalidation) {
    APPLYING.set(context.settings.nameInTier);
    try {
      invalidation.run();
    } catch (RuntimeException | Error failure) {
      context.diagnostics.backgroundFailure(failure);
    } finally {
      APPLYING.remove();
    }
  }

  private @Nullable Object keyOf(InvalidationRecord record) {
    try {
      return origin.keyOf(record.key());
    } catch (RuntimeException unreadable) {
      context.diagnostics.backgroundFailure(unreadable);
      return null;
    }
  }

  void close() {
    if (log != null) {
      log.close();
    }
    context.followed.forEach(
        lower ->
            lower.removeIf(
                each -> each instanceof SourceCall.Dependent own && own.cache().equals(context)));
    if (context.isManaged()) {
      context.tracked.family.remove(namesOf(Removal.ALL));
    }
  }
}
