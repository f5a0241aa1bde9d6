package dev.escapement.examples.timeseries;

import dev.escapement.range.Consistency;
import dev.escapement.range.Domains;
import dev.escapement.range.LayeredRangeCache;
import dev.escapement.range.Range;
import dev.escapement.range.RangeCache;
import dev.escapement.range.visited.VisitedPlacesCache;
import dev.escapement.range.window.SlidingWindowCache;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.function.BiConsumer;

/** Scrolls a chart and jumps between bookmarks, through a sliding window over visited places. */
public final class Viewer {
  private static final int SCREEN = 600;
  private static final int STEP = 30;
  private static final List<Integer> BOOKMARKS =
      List.of(0, 500_000, 900_000, 0, 500_000, Readings.ROWS - 3_000);

  private Viewer() {}

  /** Returns how many screens were drawn. */
  static int browse(Readings readings, BiConsumer<Range<Instant>, List<Double>> draw) {
    int screens = 0;
    try (RangeCache<Instant, Double> cache =
        LayeredRangeCache.builder(readings, Domains.instants(Duration.ofSeconds(1)))
            .layer(
                (below, domain) ->
                    VisitedPlacesCache.builder(below, domain).maxTotalSpan(100_000).build())
            .layer((below, domain) -> SlidingWindowCache.builder(below, domain).build())
            .build()) {
      for (int bookmark : BOOKMARKS) {
        for (int step = 0; step < 200; step++, screens++) {
          Instant left = Instant.ofEpochSecond(bookmark + (long) step * STEP);
          Range<Instant> screen = Range.closedOpen(left, left.plusSeconds(SCREEN));
          // A person is slow enough for the window to keep up. This loop has to wait for it.
          draw.accept(screen, cache.get(screen, Consistency.STRONG).items());
        }
      }
    }
    return screens;
  }

  public static void main(String[] arguments) throws Exception {
    try (Readings readings = new Readings()) {
      int screens = browse(readings, (screen, levels) -> {});
      System.out.printf(
          "%d screens took %d queries, which saved %d%n",
          screens, readings.queries.get(), screens - readings.queries.get());
    }
  }
}
