package dev.escapement.benchmarks.charts;

import dev.escapement.spring.CacheableRange;
import dev.escapement.spring.From;
import dev.escapement.spring.Until;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.List;
import org.springframework.cache.annotation.Cacheable;

/** A source with a bar for each symbol and minute that has begun. It counts what it is asked. */
public class Quotes {
  static final long MINUTE = 60;

  /** The seconds for which either way may serve the newest bar as it was. */
  static final int LIFETIME = 5;

  /** The price of one minute. It changes until that has ended. */
  public record Bar(Instant at, long price) {}

  /** The calls of the source, and the bars that it has given. */
  public record Counts(long queries, long rows) {}

  private final InstantSource clock;
  private long queries;
  private long rows;

  Quotes(InstantSource clock) {
    this.clock = clock;
  }

  List<Bar> plain(String symbol, Instant from, Instant until) {
    List<Bar> bars = new ArrayList<>();
    long newest = clock.instant().getEpochSecond();
    for (long at = from.getEpochSecond() / MINUTE * MINUTE;
        at <= newest && Instant.ofEpochSecond(at).isBefore(until);
        at += MINUTE) {
      if (!Instant.ofEpochSecond(at).isBefore(from)) {
        bars.add(
            new Bar(Instant.ofEpochSecond(at), symbol.hashCode() + Math.min(newest, at + MINUTE)));
      }
    }
    queries++;
    rows += bars.size();
    return bars;
  }

  Counts counts() {
    return new Counts(queries, rows);
  }

  /** For ranges that have ended. */
  @Cacheable("past")
  List<Bar> past(String symbol, Instant from, Instant until) {
    return plain(symbol, from, until);
  }

  /** For ranges that may still grow. Its cache has the lifetime of the live edge. */
  @Cacheable("recent")
  List<Bar> recent(String symbol, Instant from, Instant until) {
    return plain(symbol, from, until);
  }

  /** The same as a bean of its own, since only the starter takes it. */
  public static class Ranges {
    private final Quotes source;

    Ranges(Quotes source) {
      this.source = source;
    }

    @CacheableRange(cacheNames = "bars", position = "at", liveEdge = LIFETIME + "s")
    List<Bar> between(String symbol, @From Instant from, @Until Instant until) {
      return source.plain(symbol, from, until);
    }
  }
}
