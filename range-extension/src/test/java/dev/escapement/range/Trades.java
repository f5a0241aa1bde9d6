package dev.escapement.range;

import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A table of trades, and the plain queries on it. A thread's transaction sees its own writes. */
@SuppressWarnings("ThreadLocalUsage") // Each test has its own.
final class Trades {
  static final Instant START = Instant.parse("2024-03-01T00:00:00Z");
  static final Duration MINUTE = Duration.ofMinutes(1);
  static final Duration HOUR = Duration.ofHours(1);

  final AtomicInteger queries = new AtomicInteger();
  final AtomicInteger rows = new AtomicInteger();
  private final List<Trade> committed = new CopyOnWriteArrayList<>();
  private final ThreadLocal<List<Trade>> uncommitted = ThreadLocal.withInitial(ArrayList::new);

  record Trade(String symbol, Instant at, int volume) {}

  record Bar(Instant at, int volume) {}

  static Instant at(double seconds) {
    return START.plusNanos(Math.round(seconds * 1e9));
  }

  static List<Bar> bars(List<Trade> trades, Domain<Instant> steps) {
    Map<Instant, Integer> volumes = new TreeMap<>();
    trades.forEach(trade -> volumes.merge(steps.floor(trade.at()), trade.volume(), Integer::sum));
    return volumes.entrySet().stream().map(bar -> new Bar(bar.getKey(), bar.getValue())).toList();
  }

  /** Adds a trade of volume 1 at each of some seconds. */
  void add(String symbol, double... seconds) {
    committed.addAll(
        Arrays.stream(seconds).mapToObj(second -> new Trade(symbol, at(second), 1)).toList());
  }

  void addEvery(String symbol, double step, int count) {
    add(symbol, IntStream.range(0, count).mapToDouble(index -> index * step).toArray());
  }

  void addUncommitted(Trade trade) {
    uncommitted.get().add(trade);
  }

  void end(boolean commits) {
    committed.addAll(commits ? uncommitted.get() : List.of());
    uncommitted.remove();
  }

  /** Returns the right answer, and counts no query. */
  List<Trade> plain(String symbol, Instant from, Instant until) {
    return Stream.concat(committed.stream(), uncommitted.get().stream())
        .filter(
            trade ->
                trade.symbol().equals(symbol)
                    && !trade.at().isBefore(from)
                    && trade.at().isBefore(until))
        .sorted(Comparator.comparing(Trade::at))
        .toList();
  }

  List<Trade> plainBefore(String symbol, Instant cursor, int limit) {
    List<Trade> all = new ArrayList<>(plain(symbol, Instant.MIN, cursor));
    Collections.reverse(all);
    return all.stream().limit(limit).toList();
  }

  List<Trade> plainAfter(String symbol, Instant cursor, int limit) {
    return plain(symbol, cursor.plusNanos(1), Instant.MAX).stream().limit(limit).toList();
  }

  List<Trade> between(String symbol, Instant from, Instant until) {
    return counted(plain(symbol, from, until));
  }

  Map<String, List<Trade>> allBetween(Set<String> symbols, Instant from, Instant until) {
    return counted(symbols.stream().flatMap(symbol -> plain(symbol, from, until).stream()).toList())
        .stream()
        .collect(Collectors.groupingBy(Trade::symbol));
  }

  List<Trade> before(String symbol, Instant cursor, int limit) {
    return counted(plainBefore(symbol, cursor, limit));
  }

  List<Trade> after(String symbol, Instant cursor, int limit) {
    return counted(plainAfter(symbol, cursor, limit));
  }

  private List<Trade> counted(List<Trade> found) {
    queries.incrementAndGet();
    rows.addAndGet(found.size());
    return found;
  }
}
