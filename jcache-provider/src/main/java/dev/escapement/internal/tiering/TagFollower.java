package dev.escapement.internal.tiering;

import dev.escapement.internal.EventLoop;
import dev.escapement.internal.depend.DependencyScope;
import dev.escapement.tier.RemoteTier;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The use of a {@link Namespace} by a cache that has no {@link CacheTier}, as a range cache. That
 * cache stamps what it shares with the {@link #tokens}, and trusts its copies only as far as it has
 * {@linkplain #readLog read} the removals.
 */
public final class TagFollower implements AutoCloseable {
  /** The family whose manager is removing tags on this thread. It tells its members itself. */
  static final ThreadLocal<DependencyScope> REMOVER = new ThreadLocal<>();

  /** Null without a manager. */
  final @Nullable DependencyScope family;

  private final Namespace namespace;
  private final StoreLink link;
  private final Consumer<List<String>> onRemoval;
  private final Runnable onLoss;

  /**
   * Joins a tier's namespace. Neither callback may wait.
   *
   * @param onLoss hears that any tag may have been removed
   */
  public TagFollower(
      RemoteTier tier,
      Duration timeout,
      @Nullable DependencyScope family,
      Consumer<List<String>> onRemoval,
      Runnable onLoss) {
    this.family = family;
    this.onRemoval = onRemoval;
    this.onLoss = onLoss;
    this.namespace = Namespace.acquire(tier, timeout);
    this.link = namespace.link;
    namespace.followers.add(this);
  }

  void drop(List<String> tags) {
    if (tags.contains(TagTokens.WHOLE_CACHE)) {
      onLoss.run();
    } else if (family == null || !family.equals(REMOVER.get())) {
      onRemoval.accept(tags);
    }
  }

  /** Completes on a loop, once the callbacks have heard of every removal so far. */
  public CompletableFuture<?> readLog(EventLoop loop) {
    link.follower.keepListening();
    return link.follower.requestRead().whenCompleteAsync((read, failure) -> {}, loop);
  }

  /** Completes when the namespace first answers, or is closed. */
  public CompletableFuture<Boolean> firstContact() {
    return link.follower.firstContact;
  }

  /** Says whether the namespace answers, and has all of this node's removals. */
  public boolean isUsable() {
    return link.isUsable();
  }

  /** Says whether this node is removing one of the tags, and may still hold what bears it. */
  public boolean isRemoving(Set<String> tags) {
    return namespace.isRemoving(tags);
  }

  /** Reads the present tokens of some tags, and sees that they last for a time. */
  public Map<String, Long> tokens(Set<String> tags, Duration needed) {
    Map<String, Long> tokens = new HashMap<>();
    long until = System.currentTimeMillis() + needed.toMillis();
    for (List<String> batch : KeyBatches.of(List.copyOf(tags))) {
      tokens.putAll(link.tokens.establish(Set.copyOf(batch), until));
    }
    return tokens;
  }

  @Override
  public void close() {
    namespace.followers.remove(this);
    namespace.release();
  }
}
