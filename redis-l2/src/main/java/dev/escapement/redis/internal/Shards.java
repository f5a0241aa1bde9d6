package dev.escapement.redis.internal;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import dev.escapement.internal.concurrent.Failures;
import io.lettuce.core.RedisCommandExecutionException;
import io.lettuce.core.RedisConnectionException;
import io.lettuce.core.RedisURI;
import io.lettuce.core.api.StatefulRedisConnection;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Gives each master of a cluster that is in use a {@link SessionKeeper} of its own, so that its
 * troubles leave the others alone. While there is trouble, it asks one node, the guide, for the
 * masters.
 */
final class Shards {
  /* Any thread replaces `map`. One that is out of date costs a redirection or a failed call. */

  private static final long ASK_PAUSE_NANOS = MILLISECONDS.toNanos(350);
  private static final long SILENCE_NANOS = SECONDS.toNanos(1);
  private static final Pattern MOVED = Pattern.compile("MOVED \\d+ \\[?(\\S+?)]?:(\\d{1,5})");

  private final Function<Address, SessionKeeper> newLink;
  private final Runnable onChange;
  private final Map<Address, SessionKeeper> links = new ConcurrentHashMap<>();
  private volatile @Nullable ShardMap map;
  private volatile boolean troubled;

  /** The second argument runs when some slot has got another master. */
  Shards(Function<Address, SessionKeeper> newLink, Runnable onChange) {
    this.newLink = newLink;
    this.onChange = onChange;
  }

  /** Returns the session with a slot's master, or null unless a cluster has been reached. */
  @Nullable CompletableFuture<Session> session(int slot) {
    ShardMap present = map;
    if (present == null) {
      return null;
    }
    Address owner = present.ownerOf(slot);
    return owner == null
        ? CompletableFuture.failedFuture(
            new RedisConnectionException("no node of the cluster serves the hash slot " + slot))
        : links.computeIfAbsent(owner, newLink).session();
  }

  /** Takes a call's failure, and says whether it has named the server to call instead. */
  boolean redirect(int slot, Throwable failure) {
    ShardMap present = map;
    troubled = true;
    Throwable cause = Failures.unwrap(failure);
    Matcher moved = MOVED.matcher(String.valueOf(cause.getMessage()));
    if (present == null || !(cause instanceof RedisCommandExecutionException) || !moved.matches()) {
      return false;
    }
    adopt(present.with(slot, new Address(moved.group(1), Integer.parseInt(moved.group(2)))));
    return true;
  }

  private void adopt(ShardMap next) {
    ShardMap old = map;
    map = next;
    if (old != null && !old.hasSameOwners(next)) {
      onChange.run();
    }
  }

  /** Ends the links to servers that are masters no longer. Only the connector's loop calls it. */
  void tick() {
    ShardMap present = map;
    links.forEach(
        (address, link) -> {
          troubled |= link.isTroubled();
          if (present != null && !present.masters.contains(address)) {
            links.remove(address);
            link.end();
          }
        });
  }

  /** Finds a guide among the nodes that are known, or else the client's. It blocks. */
  Session openGuide(DirectConnector dialer, Session.Events events) {
    ShardMap known = map;
    List<RedisURI> nodes = new ArrayList<>();
    if (known != null) {
      known.nodes.forEach(node -> nodes.add(dialer.at(node)));
      Collections.shuffle(nodes);
    }
    nodes.addAll(dialer.uris);
    DirectConnector.Answer<String> first = dialer.askAny(nodes, Shards::askForNodes);
    Session session = Session.ofGuide(dialer, first.connection(), new Guide(first), events);
    try {
      adopt(ShardMap.parse(first.value(), first.server()));
      return session;
    } catch (RuntimeException unreadable) {
      session.close();
      throw unreadable;
    }
  }

  private static CompletableFuture<String> askForNodes(StatefulRedisConnection<?, ?> node) {
    return node.async().clusterNodes().toCompletableFuture();
  }

  private final class Guide implements Session.Watch {
    private final StatefulRedisConnection<?, ?> connection;
    private final RedisURI server;

    // Only the connector's loop uses these.
    private long asked = System.nanoTime();
    private CompletableFuture<?> answer = CompletableFuture.completedFuture(true);

    Guide(DirectConnector.Answer<String> first) {
      connection = first.connection();
      server = first.server();
    }

    @Override
    public void poll(Session.Events events, Session session) {
      long waited = System.nanoTime() - asked;
      if (answer.isCompletedExceptionally() || (!answer.isDone() && waited > SILENCE_NANOS)) {
        events.doubt(session);
      } else if (troubled && answer.isDone() && waited > ASK_PAUSE_NANOS) {
        troubled = false;
        asked = System.nanoTime();
        answer =
            askForNodes(connection)
                .thenApply(reply -> ShardMap.parse(reply, server))
                .thenAccept(
                    told -> {
                      if (told.isolated) {
                        events.doubt(session);
                      } else {
                        adopt(told);
                      }
                    });
      }
    }
  }
}
