package dev.escapement.benchmarks.charts;

import static dev.escapement.benchmarks.support.BadInputException.requirePositive;
import static java.time.temporal.ChronoUnit.MINUTES;
import static java.util.Objects.requireNonNull;

import dev.escapement.benchmarks.charts.ChartUsers.Request;
import dev.escapement.benchmarks.charts.Quotes.Bar;
import dev.escapement.benchmarks.charts.Quotes.Counts;
import dev.escapement.benchmarks.spring.BootSetup;
import dev.escapement.benchmarks.support.Jmh;
import dev.escapement.benchmarks.support.Score;
import dev.escapement.benchmarks.support.Table;
import dev.escapement.clock.ManualClock;
import dev.escapement.support.RedisServer;
import java.time.Duration;
import java.time.Instant;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.springframework.boot.Banner;
import org.springframework.boot.WebApplicationType;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Import;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Measures {@code @CacheableRange} beside {@code @Cacheable}. */
@Command(name = "charts", description = "Queries and hits of @CacheableRange, beside @Cacheable.")
public final class ChartsCommand implements Runnable {
  enum Part {
    QUERIES,
    NODES,
    HIT
  }

  @Mixin private Jmh jmh = new Jmh();

  @Option(names = "--parts", split = ",", description = "Any of ${COMPLETION-CANDIDATES}.")
  private Set<Part> parts = EnumSet.allOf(Part.class);

  @Option(names = "--users", description = "How many look at a chart.")
  private int users = 200;

  @Option(names = "--minutes", description = "For how long, on a manual clock.")
  private int minutes = 30;

  /** Has both ways to cache, on a clock that the run moves. */
  @EnableAutoConfiguration
  @EnableCaching
  @Import(Quotes.Ranges.class)
  static class Application {
    @Bean
    ManualClock clock() {
      return new ManualClock(ChartUsers.START);
    }

    @Bean
    Quotes quotes(ManualClock clock) {
      return new Quotes(clock::instant);
    }
  }

  /** No cache is short of room. */
  private static ConfigurableApplicationContext start(String... arguments) {
    return new SpringApplicationBuilder(Application.class)
        .web(WebApplicationType.NONE)
        .bannerMode(Banner.Mode.OFF)
        .properties(
            "escapement.defaults.maximum-size=10000000",
            "escapement.caches.recent.expire-after-write=" + Quotes.LIFETIME + "s")
        .run(arguments);
  }

  @Override
  public void run() {
    List<Request> requests =
        ChartUsers.requests(
            requirePositive("--users", users), requirePositive("--minutes", minutes));
    if (parts.contains(Part.QUERIES)) {
      queries(requests);
    }
    if (parts.contains(Part.NODES)) {
      nodes(
          requests.stream()
              .filter(request -> request.until().isBefore(ChartUsers.START.minusSeconds(120)))
              .toList());
    }
    if (parts.contains(Part.HIT)) {
      hit();
    }
  }

  private void queries(List<Request> requests) {
    Counts plain =
        replay(
            requests,
            node ->
                request ->
                    node.getBean(Quotes.class)
                        .plain(request.symbol(), request.from(), request.until()));
    Counts aligned =
        replay(requests, node -> request -> aligned(node.getBean(Quotes.class), request));
    Counts ranges = replay(requests, ChartsCommand::ranges);
    new Table(
            users + " users for " + minutes + " minutes",
            "Source",
            "No cache",
            "`@Cacheable`",
            "`@CacheableRange`",
            "To `@Cacheable`")
        .row(row("Queries", plain.queries(), aligned.queries(), ranges.queries()))
        .row(row("Rows", plain.rows(), aligned.rows(), ranges.rows()))
        .print();
  }

  private static List<String> row(String name, long plain, long aligned, long ranges) {
    String share = Table.number(100.0 * (double) ranges / (double) aligned) + "%";
    return List.of(name, count(plain), count(aligned), count(ranges), share);
  }

  private static String count(long number) {
    return String.format(Locale.ROOT, "%,d", number);
  }

  /** Bounds are rounded up to whole minutes, which leaves the answer as it is. */
  private static List<Bar> aligned(Quotes quotes, Request request) {
    Instant from = request.from().plusSeconds(Quotes.MINUTE).minusNanos(1).truncatedTo(MINUTES);
    Instant until = request.until().plusSeconds(Quotes.MINUTE).minusNanos(1).truncatedTo(MINUTES);
    return until.isAfter(request.time())
        ? quotes.recent(request.symbol(), from, until)
        : quotes.past(request.symbol(), from, until);
  }

  private static Function<Request, List<Bar>> ranges(ConfigurableApplicationContext node) {
    Quotes.Ranges ranges = node.getBean(Quotes.Ranges.class);
    return request -> ranges.between(request.symbol(), request.from(), request.until());
  }

  private static Counts replay(
      List<Request> requests,
      Function<ConfigurableApplicationContext, Function<Request, List<Bar>>> way) {
    try (ConfigurableApplicationContext node = start()) {
      ManualClock clock = node.getBean(ManualClock.class);
      Function<Request, List<Bar>> reader = way.apply(node);
      for (Request request : requests) {
        clock.advance(Duration.between(clock.instant(), request.time()));
        check(request, reader.apply(request), request.time());
      }
      return node.getBean(Quotes.class).counts();
    }
  }

  /** Each bar that has been final for one lifetime must be there, and right. */
  private static void check(Request request, List<Bar> answer, Instant now) {
    Instant settled = now.minusSeconds(Quotes.MINUTE + Quotes.LIFETIME);
    List<Bar> expected =
        new Quotes(() -> now)
            .plain(
                request.symbol(),
                request.from(),
                settled.isBefore(request.until()) ? settled : request.until());
    if (answer.size() < expected.size()
        || answer.size() > expected.size() + 2
        || !answer.subList(0, expected.size()).equals(expected)) {
      throw new IllegalStateException("The answer to " + request + " is wrong");
    }
  }

  private void nodes(List<Request> history) {
    Table table =
        new Table(
            "The same " + count(history.size()) + " requests for history, on Redis",
            "Node",
            "Queries",
            "Rows");
    try (RedisServer redis = new RedisServer()) {
      for (String name : List.of("First", "Second")) {
        try (ConfigurableApplicationContext node =
            start(
                "--escapement.caches.bars.remote=true",
                "--escapement.remote.timeout=30s",
                "--escapement.remote.uri=" + redis.uri())) {
          Function<Request, List<Bar>> reader = ranges(node);
          if (name.equals("First")) {
            // Its users begin at the present. Until a series shows a later item, the last is live.
            Instant now = ChartUsers.START;
            history.stream()
                .map(request -> new Request(now, request.symbol(), now.minusSeconds(60), now))
                .distinct()
                .forEach(request -> check(request, reader.apply(request), now));
          }
          history.forEach(request -> check(request, reader.apply(request), ChartUsers.START));
          Counts counts = node.getBean(Quotes.class).counts();
          table.row(name, count(counts.queries()), count(counts.rows()));
        }
      }
    }
    table.print();
  }

  private void hit() {
    List<BootSetup> setups = List.of(BootSetup.STARTER, BootSetup.CAFFEINE);
    Table table =
        new Table(
            "Hits of 100 items, millions a second",
            "Threads",
            "`@CacheableRange`",
            "`@Cacheable` on Caffeine",
            "To Caffeine");
    for (int threads : new int[] {1, 2}) {
      Map<BootSetup, Score> scores =
          jmh.compare(
              RangeHitBenchmark.class, "hit", threads, setups, setup -> Map.of("setup", setup));
      Score ranges = requireNonNull(scores.get(BootSetup.STARTER));
      Score caffeine = requireNonNull(scores.get(BootSetup.CAFFEINE));
      table.row("" + threads, ranges.format(), caffeine.format(), ranges.ratioTo(caffeine));
    }
    table.print();
  }
}
