package dev.escapement.benchmarks.charts;

import dev.escapement.benchmarks.support.Zipf;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;

/**
 * Users of a chart, who each take a turn every two seconds. In 100 turns one pans four times, zooms
 * twice, switches the symbol twice and returns to the present twice. Otherwise a live chart polls.
 */
final class ChartUsers {
  static final Instant START = Instant.parse("2024-03-01T12:00:00Z");
  private static final int SYMBOLS = 200;
  private static final int TURN_MILLIS = 2_000;
  private static final long[] ZOOM_HOURS = {1, 4, 24};

  /** A request, and when it is made. */
  record Request(Instant time, String symbol, Instant from, Instant until) {}

  private static final class View {
    int symbol;
    int zoom;
    boolean live = true;
    Instant end = START;
  }

  private ChartUsers() {}

  static List<Request> requests(int users, int minutes) {
    Random random = new Random(1);
    int[] symbols = Zipf.indexes(SYMBOLS, 1 << 16);
    List<View> views = new ArrayList<>();
    while (views.size() < users) {
      View view = new View();
      view.symbol = symbols[random.nextInt(symbols.length)];
      view.zoom = random.nextInt(ZOOM_HOURS.length);
      views.add(view);
    }
    List<Request> requests = new ArrayList<>();
    for (long turn = 0; turn < minutes * 60_000L / TURN_MILLIS * users; turn++) {
      Instant now = START.plusMillis(turn * TURN_MILLIS / users);
      View view = views.get((int) (turn % users));
      int action = random.nextInt(100);
      if (action < 4) {
        long by = (long) ((random.nextDouble() - 0.75) * ZOOM_HOURS[view.zoom] * 3_600_000);
        view.end = view.end.plusMillis(by);
        view.live = view.end.isAfter(now);
      } else if (action < 6) {
        view.zoom = (view.zoom + 1 + random.nextInt(2)) % ZOOM_HOURS.length;
      } else if (action < 8) {
        view.symbol = symbols[random.nextInt(symbols.length)];
      } else if (action < 10) {
        view.live = true;
      }
      view.end = view.live ? now : view.end;
      if (view.live || action < 10) {
        Instant from = view.end.minusSeconds(ZOOM_HOURS[view.zoom] * 3600);
        requests.add(new Request(now, "S" + view.symbol, from, view.end));
      }
    }
    return requests;
  }
}
