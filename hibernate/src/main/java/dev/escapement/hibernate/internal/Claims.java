package dev.escapement.hibernate.internal;

import dev.escapement.jcache.EscapementCache;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.LongStream;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.jspecify.annotations.Nullable;

/**
 * Lets a writer end the entries that it cannot name, because another mapping keeps them under other
 * keys or in another region, or because its own does not cache them at all. The results of queries
 * count as one more role of each table.
 *
 * <p>Each table has a record of the roles that are cached from it, as pairs of the role's hash and
 * a random token. An entry counts while its token is there. A writer takes out the roles that it
 * does not have, and a loader that misses its own puts it back with a new token.
 */
final class Claims {
  /*
   * Writers and hits read local copies, so nodes with one mapping make no call for this. A writer's
   * copy may lack a token that was added to a present record. Such a token is pending: no row is
   * stored under it until a node has known it for as long as a copy can lag, and has settled it.
   */

  static final long NONE = 0;
  private static final long PENDING = 1;
  private static final Known NOTHING = new Known(NONE, SharedLocks.UNKNOWN);

  private final EscapementCache<String, long[]> cache;
  private final long lagNanos;
  private final BaseRegion log;
  private final Map<String, Set<Long>> ownRoles = new ConcurrentHashMap<>();

  Claims(EscapementCache<String, long[]> cache, long lagNanos, BaseRegion log) {
    this.cache = cache;
    this.lagNanos = lagNanos;
    this.log = log;
  }

  /** Mappings may spell a table in several ways. */
  private static String plain(String table) {
    return table
        .substring(table.lastIndexOf('.') + 1)
        .replaceAll("[\"`\\[\\]]", "")
        .toLowerCase(Locale.ROOT);
  }

  Claim claim(String table, long role, boolean servesThroughOutage) {
    ownRoles.computeIfAbsent(plain(table), same -> ConcurrentHashMap.newKeySet()).add(role);
    return new Claim(plain(table), role, servesThroughOutage);
  }

  /** Looks now, in case this node dies, and again for claims that come before the commit. */
  void written(SharedSessionContractImplementor session, String table) {
    SessionState.of(session).nowAndAtEnd(table, () -> log.afterCommit(() -> endOthers(table)));
  }

  private void endOthers(String spelling) {
    String table = plain(spelling);
    Set<Long> own = ownRoles.getOrDefault(table, Set.of());
    try {
      long[] words = cache.get(table);
      if (words == null || !own.containsAll(tokensOf(words).keySet())) {
        cache.compute(
            table,
            (same, stored) -> {
              Map<Long, Long> tokens = withOwn(table, stored);
              tokens.keySet().retainAll(own);
              return wordsOf(tokens);
            });
      }
    } catch (javax.cache.CacheException unavailable) {
      cache.remove(table); // The tier repeats it when it is back.
    }
  }

  private Map<Long, Long> withOwn(String table, long @Nullable [] stored) {
    Map<Long, Long> tokens = stored == null ? new HashMap<>() : tokensOf(stored);
    for (Long role : ownRoles.getOrDefault(table, Set.of())) {
      long token = (LockRecord.uniqueId() | 2) & ~PENDING;
      tokens.putIfAbsent(role, stored == null || lagNanos == 0 ? token : token | PENDING);
    }
    return tokens;
  }

  private static Map<Long, Long> tokensOf(long[] words) {
    Map<Long, Long> tokens = new HashMap<>();
    for (int at = 0; at + 1 < words.length; at += 2) {
      tokens.put(words[at], words[at + 1]);
    }
    return tokens;
  }

  private static long[] wordsOf(Map<Long, Long> tokens) {
    return tokens.entrySet().stream()
        .flatMapToLong(pair -> LongStream.of(pair.getKey(), pair.getValue()))
        .toArray();
  }

  /** A token, and the time after which a transaction must begin to store under it. */
  private record Known(long token, long from) {}

  /** One role's claim on its table. Threads that race for `known` only make its time later. */
  final class Claim {
    private final String table;
    private final long role;
    private final boolean servesThroughOutage;
    private volatile Known known = NOTHING;

    private Claim(String table, long role, boolean servesThroughOutage) {
      this.table = table;
      this.role = role;
      this.servesThroughOutage = servesThroughOutage;
    }

    private long tokenIn(long @Nullable [] words) {
      for (int at = 0; words != null && at + 1 < words.length; at += 2) {
        if (words[at] == role) {
          return words[at + 1];
        }
      }
      return NONE;
    }

    private Known learn(long token) {
      Known last = known;
      if (last.token != (token & ~PENDING)) {
        last = new Known(token & ~PENDING, System.nanoTime() + (token & PENDING) * lagNanos);
        known = last;
      }
      return last;
    }

    boolean isLive(long token) {
      boolean blind = servesThroughOutage && !cache.isTierAvailable();
      return token == (blind ? known : learn(tokenIn(cache.get(table)))).token;
    }

    /** Returns the token for the rows of a transaction, or {@link #NONE} if it began too early. */
    long tokenFor(long start) {
      Known now = stake();
      return now.from < start ? now.token : NONE;
    }

    /** Returns since when every writer has had to end this claim. */
    long since() {
      return stake().from;
    }

    private Known stake() {
      try {
        long token = tokenIn(cache.get(table));
        if (token == NONE) {
          token = tokenIn(cache.compute(table, (same, words) -> wordsOf(withOwn(table, words))));
        }
        Known now = learn(token);
        if (token != now.token && now.from < System.nanoTime()) {
          cache.compute(table, (same, words) -> words == null ? null : settled(words, now.token));
        }
        return now;
      } catch (javax.cache.CacheException unavailable) {
        return NOTHING; // The tier has logged it.
      }
    }

    private static long[] settled(long[] words, long token) {
      return Arrays.stream(words).map(word -> word == (token | PENDING) ? token : word).toArray();
    }
  }
}
