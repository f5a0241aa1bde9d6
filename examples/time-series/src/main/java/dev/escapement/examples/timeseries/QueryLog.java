package dev.escapement.examples.timeseries;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import org.springframework.stereotype.Component;

/** What this instance has asked of the database, for the page to show. */
@Component
class QueryLog {
  private static final int REMEMBERED = 2_000;

  record Query(int sensor, long from, long until) {}

  record Totals(long queries, long fetched, long served) {}

  private final Deque<Query> recent = new ArrayDeque<>();
  private long queries;
  private long fetched;
  private long served;

  synchronized void add(Query query, int rows) {
    queries++;
    fetched += rows;
    recent.add(query);
    if (recent.size() > REMEMBERED) {
      recent.remove();
    }
  }

  synchronized void served(int rows) {
    served += rows;
  }

  synchronized List<Query> of(int sensor) {
    return recent.stream().filter(query -> query.sensor() == sensor).toList();
  }

  synchronized Totals totals() {
    return new Totals(queries, fetched, served);
  }
}
