package dev.escapement.examples.timeseries;

import dev.escapement.examples.timeseries.Readings.Reading;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.springframework.http.HttpStatus;
import org.springframework.http.ResponseEntity;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PutMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;

/** Answers the page. Times are epoch seconds. */
@RestController
class ChartController {
  private static final long LONGEST = 4 * 3600;
  private static final long MOST_POINTS = 1_000;
  private static final long WATCHED_SECONDS = 300;

  /** Takes the highest level by the start of each step. */
  record Line(int sensor, long step, Map<Long, Double> levels, List<QueryLog.Query> fetched) {}

  record Watched(int sensor, double last, double low, double high) {}

  record Status(long now, List<Watched> watchlist, QueryLog.Totals totals) {}

  private final Readings readings;
  private final QueryLog log;

  ChartController(Readings readings, QueryLog log) {
    this.readings = readings;
    this.log = log;
  }

  /** Every zoom is made from the same cached readings. */
  @GetMapping("/sensors/{sensor}")
  Line line(@PathVariable int sensor, @RequestParam long from, @RequestParam long until) {
    if (from < 0 || until <= from || until - from > LONGEST || until > Integer.MAX_VALUE * 2L) {
      throw new IllegalArgumentException("until must be after from, by at most four hours");
    }
    long step = 1 + (until - from - 1) / MOST_POINTS;
    Map<Long, Double> levels = new TreeMap<>();
    read(sensor, from, until)
        .forEach(
            one -> levels.merge(one.at().getEpochSecond() / step * step, one.level(), Math::max));
    return new Line(sensor, step, levels, log.of(sensor));
  }

  @GetMapping("/status")
  Status status() {
    long now = Instant.now().getEpochSecond();
    return new Status(
        now,
        IntStream.range(0, Viewer.SENSORS).mapToObj(sensor -> watched(sensor, now)).toList(),
        log.totals());
  }

  private Watched watched(int sensor, long now) {
    List<Reading> recent = read(sensor, now - WATCHED_SECONDS, now + 1);
    var levels = recent.stream().mapToDouble(Reading::level).summaryStatistics();
    return recent.isEmpty()
        ? new Watched(sensor, 0, 0, 0)
        : new Watched(
            sensor, recent.get(recent.size() - 1).level(), levels.getMin(), levels.getMax());
  }

  private List<Reading> read(int sensor, long from, long until) {
    List<Reading> found =
        readings.between(sensor, Instant.ofEpochSecond(from), Instant.ofEpochSecond(until));
    log.served(found.size());
    return found;
  }

  @PutMapping("/sensors/{sensor}/{at}")
  ResponseEntity<Void> correct(
      @PathVariable int sensor, @PathVariable long at, @RequestParam double level) {
    if (!(level >= 0 && level <= 100) || at < 0 || at > Integer.MAX_VALUE * 2L) {
      throw new IllegalArgumentException("level must be from 0 to 100, at a time in epoch seconds");
    }
    boolean found = readings.correct(sensor, Instant.ofEpochSecond(at), level);
    return new ResponseEntity<>(found ? HttpStatus.NO_CONTENT : HttpStatus.NOT_FOUND);
  }

  @ExceptionHandler
  ResponseEntity<String> refuse(IllegalArgumentException badInput) {
    return ResponseEntity.badRequest()
        .header("Content-Type", "text/plain")
        .body(badInput.getMessage());
  }
}
